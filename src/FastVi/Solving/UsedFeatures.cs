using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using FastVi.Kernels;
using FastVi.LinearAlgebra;
using FastVi.Models.Regression;

namespace FastVi.Solving;

/// <summary>
/// A ridge regression without the features that no row has, as most hashed ones are. Their coefficients are 0 at the solution, and so is
/// their gradient there. So the solve runs on short vectors, and its residual and duality gap are those of the whole problem.
/// </summary>
internal sealed class UsedFeatures<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>With fewer columns to each entry, finding the empty ones costs more than the passes over them.</summary>
    private const int LeastColumnsPerEntry = 2;

    private readonly CoefficientPenalty<T> _wholePenalty, _penalty;
    private readonly int[] _columns;
    private readonly Buffer<T> _point, _observed;

    private UsedFeatures(RegressionLoss<T> loss, SparseRows<T> matrix, CoefficientPenalty<T> penalty, Workspace workspace)
    {
        (SparseRows<T> features, _columns) = matrix.WithoutEmptyColumns();
        RegressionLoss<T> shortLoss = loss with { Features = features };
        _wholePenalty = penalty;
        _penalty = shortLoss.Penalty(penalty.Weight);
        _point = workspace.Rent<T>(shortLoss.Dimension);
        _observed = workspace.Rent<T>(loss.Dimension);
        Problem = new VariationalInequality<T>(shortLoss, _penalty);
    }

    public Problem<T> Problem { get; }

    /// <summary>Null unless the problem is such a regression, and most of its columns are empty.</summary>
    public static UsedFeatures<T>? TryCreate(Problem<T> problem, Workspace workspace) =>
        problem is VariationalInequality<T> { Operator: LogisticLoss<T> loss, Term: CoefficientPenalty<T> penalty }
        && loss is { Features: SparseRows<T> matrix, L2: > 0, PenaltyScales: [], Ranks: null }
        && penalty.BelongsTo(loss)
        && matrix.Store.NonZeroCount <= matrix.Columns / LeastColumnsPerEntry
            ? new(loss, matrix, penalty, workspace)
            : null;

    /// <summary>An observer of the short problem that shows whole points.</summary>
    public IterationObserver<T>? Wrap(IterationObserver<T>? observer) =>
        observer is null ? null : (in report, point) =>
        {
            _observed.Span.Clear();
            Spread(point, _observed);
            observer(report, _observed);
        };

    /// <summary>Runs the short problem's driver on a whole x.</summary>
    public SolveResult Run(Driver<T> driver, Span<T> x, in SolveOptions options, bool resume, in Limits limits)
    {
        Require.Length(x, _observed.Length);
        _penalty.Weight = _wholePenalty.Weight;
        bool isZero = !resume && !MemoryMarshal.AsBytes(x).ContainsAnyExcept((byte)0);
        if (isZero)
        {
            _point.Span.Clear(); // The usual start, for which one pass over x will do.
        }
        else if (!resume)
        {
            Require.Finite<T>(x);
            Pick(x, _point);
        }

        SolveResult result = resume ? driver.Resume(_point, options, limits) : driver.Solve(_point, options, limits);
        if (!isZero)
        {
            x.Clear();
        }

        Spread(_point, x);
        return result;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Pick(ReadOnlySpan<T> whole, Span<T> point)
    {
        for (int k = 0; k < _columns.Length; k++)
        {
            point[k] = whole[_columns[k]];
        }

        whole[^(point.Length - _columns.Length)..].CopyTo(point[_columns.Length..]); // The intercept.
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Spread(ReadOnlySpan<T> point, Span<T> whole)
    {
        for (int k = 0; k < _columns.Length; k++)
        {
            whole[_columns[k]] = point[k];
        }

        point[_columns.Length..].CopyTo(whole[^(point.Length - _columns.Length)..]);
    }
}
