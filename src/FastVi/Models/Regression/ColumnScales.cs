using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using FastVi.Kernels;
using FastVi.LinearAlgebra;
using FastVi.Problems;

namespace FastVi.Models.Regression;

/// <summary>
/// The scale of each unknown of a regression, the same on every rank. Curvatures hold the squares of the features, which leave the
/// range of T long before the features do. So if any column is huge or tiny, each unknown is measured in a unit, a power of two,
/// that gives its column a size near 1. The matrix itself is never changed.
/// </summary>
internal sealed class ColumnScales<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Columns of length 1e-12 to 1e12 need no units: even a float holds their squares with room for a curvature.</summary>
    private const double LeastSquare = 1e-24, LargestSquare = 1e24;

    private readonly RowLoss<T> _loss;
    private readonly ColumnNorms<T> _norms;
    private readonly Buffer<T> _squaredNorms, _units;
    private readonly bool _isAlone;
    private bool _isMeasured, _hasUnits, _hasPlainSquares;

    public ColumnScales(RowLoss<T> loss, Workspace workspace)
    {
        _loss = loss;
        _isAlone = loss.Ranks is null && workspace.Team is null;
        _norms = new ColumnNorms<T>(loss.Matrix, loss.BoundMatrix, loss.Data.RowWeights, loss.RowScratch, workspace);
        _squaredNorms = workspace.Rent<T>(loss.Dimension);
        _units = workspace.Rent<T>(loss.Dimension);
        workspace.Restarting += Restart;
    }

    /// <summary>The unit of each unknown, or empty where all are 1.</summary>
    public ReadOnlySpan<T> Units => _hasUnits ? _units : default(ReadOnlySpan<T>);

    public bool HasUnits => _hasUnits;

    /// <summary>‖unitⱼ·aⱼ‖² for each unknown's column; an estimate for a matrix-free operator.</summary>
    public ReadOnlySpan<T> SquaredNorms => _squaredNorms;

    /// <summary>A power of two up to this one has an inverse in T.</summary>
    private static int LargestExponent => typeof(T) == typeof(double) ? 1022 : 126;

    /// <summary>If every column is shorter than the root of this, the weights are so large that they look like a runaway.</summary>
    private static double ShortSquare => typeof(T) == typeof(double) ? 1e-8 : 1e-2;

    private int Columns => _loss.Matrix.Columns;

    private bool IsKnownModerate => _loss is { Matrix: SparseRows<T>, Ranks: null };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double UnitAt(int unknown) => _hasUnits ? Real.ToDouble(_units.Span[unknown]) : 1;

    /// <summary>‖aⱼ‖.</summary>
    public double LengthAt(int unknown) => Math.Sqrt(Real.ToDouble(SquaredNorms[unknown])) / UnitAt(unknown);

    /// <summary>Takes the pass with which the first solve would begin, unless it is shared, so that no time limit pays for it.</summary>
    public void MeasureAhead()
    {
        if (!_isMeasured && _isAlone && _norms.AreExact && !IsKnownModerate)
        {
            SquareColumns();
            _hasPlainSquares = true;
        }
    }

    /// <summary>Makes the other members valid. The first call uses the loss's row scratch, and every rank must make it.</summary>
    public void Measure()
    {
        if (_isMeasured)
        {
            return;
        }

        _hasUnits = false;
        if (!_hasPlainSquares)
        {
            SquareColumns();
        }

        _hasPlainSquares = false;
        bool areAllShort = !IsKnownModerate && AreAllShort();
        if (_loss.Ranks.Total(areAllShort || (!IsKnownModerate && MayBeExtreme()) ? 1 : 0) > 0)
        {
            bool hasExtreme = ChooseUnits();
            _hasUnits = areAllShort || hasExtreme;
        }

        if (_hasUnits)
        {
            SquareColumns();
        }

        _isMeasured = true;
    }

    private static bool IsExtreme(double square) => !(square is >= LeastSquare and <= LargestSquare);

    private void Restart()
    {
        if (!_norms.AreExact)
        {
            _isMeasured = false; // The caller's own operator may have changed.
        }
        else if (!IsKnownModerate)
        {
            Measure(); // Before the first gradient, so that features beyond the limits are refused by name.
        }
    }

    private void SquareColumns()
    {
        Span<T> squares = _squaredNorms;
        _norms.Square(Units, squares[..Columns]);
        squares[Columns..].Fill(Real.From<T>(_loss.Data.OwnWeight));
        _loss.Ranks.SumInPlace(squares);
    }

    private bool AreAllShort()
    {
        double longest = Columns == 0 ? 0 : Real.ToDouble(TensorPrimitives.Max(SquaredNorms[..Columns]));
        return longest > 0 && longest < ShortSquare;
    }

    /// <summary>A square of 0 is that of an empty column, or has underflowed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool MayBeExtreme()
    {
        ReadOnlySpan<T> squares = SquaredNorms[..Columns];
        for (int j = 0; j < squares.Length; j++)
        {
            if (IsExtreme(Real.ToDouble(squares[j])) && _norms.MayHaveEntries(j))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Returns whether any column is extreme.</summary>
    private bool ChooseUnits()
    {
        Span<T> units = _units.Span[..Columns];
        _norms.Size(units);
        _loss.Ranks.SumInPlace(units);
        if (_norms.AreExact)
        {
            FeatureLimits<T>.RequireFiniteSums(units);
        }

        bool hasExtreme = false;
        for (int j = 0; j < units.Length; j++)
        {
            double size = Real.ToDouble(units[j]);
            double square = Real.ToDouble(SquaredNorms[j]);
            bool hasNoWeight = square == 0 && !IsExtreme(size * size);
            hasExtreme |= size > 0 && IsExtreme(square) && !hasNoWeight;

            // L2 adds to the curvature as one more row would, with the entry √L2.
            size += Math.Sqrt(_loss.L2) * _loss.Data.PenaltyScaleAt(j);
            int exponent = size > 0 ? Math.Clamp(Math.ILogB(size), -LargestExponent, LargestExponent) : 0;
            units[j] = Real.From<T>(Math.ScaleB(1, -exponent));
        }

        _units.Span[Columns..].Fill(T.One);
        return hasExtreme;
    }
}
