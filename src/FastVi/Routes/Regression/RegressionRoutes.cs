using System.Numerics;
using FastVi.Kernels;
using FastVi.LinearAlgebra;
using FastVi.Models.Regression;
using FastVi.Solving;

namespace FastVi.Routes.Regression;

/// <summary>Picks the routes of a regression from its rows, columns, storage and penalty.</summary>
internal static class RegressionRoutes<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Whether the term is an L1 penalty with the loss's own scales that leaves any intercept free, or is absent.</summary>
    public static bool Suit(RowLoss<T> loss, ConvexTerm<T>? term) => term switch
    {
        null => true,
        CoefficientPenalty<T> penalty => penalty.BelongsTo(loss.Data),
        _ => term is L1Penalty<T> && loss.Data is { HasIntercept: false, PenaltyScales: [] },
    };

    public static List<Iteration<T>> Create(SolveState<T> state, RowLoss<T> loss)
    {
        loss.Stop.AllowGap(state.Oracle.Term);
        loss.Scales.MeasureAhead();
        var newton = new ProximalNewton<T>(state, loss);
        bool hasKinks = state.Oracle.TryGetSeparable(out SeparableForm<T> form) && form.L1 > 0;
        return !hasKinks && SuitsDual(loss) ? [new DualCoordinateAscent<T>(state, loss), newton] : [newton];
    }

    /// <summary>The dual has an unknown for each row. Single precision would lose the sum that it keeps.</summary>
    private static bool SuitsDual(RowLoss<T> loss) =>
        typeof(T) == typeof(double)
        && loss.Data is LogisticLoss<T> { L2: > 0, PenaltyScales: [], Ranks: null, IsOnPath: false }
        && loss.Matrix switch
        {
            { Rows: 0 } => false,
            DenseMatrix<T> { Rows: > GramSolver.MostUnknowns } dense => dense.Columns >= dense.Rows,
            SparseRows<T> => true,
            DenseMatrix<T> or SparseMatrix<T> => SparseRows<T>.IsWide(loss.Matrix.Rows, loss.Matrix.Columns),
            _ => false,
        };
}
