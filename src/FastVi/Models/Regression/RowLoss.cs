using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using FastVi.Kernels;
using FastVi.LinearAlgebra;
using FastVi.Problems;

namespace FastVi.Models.Regression;

/// <summary>
/// One solver's copy of a <see cref="RegressionLoss{T}"/>. The matrix has this rank's rows; values and gradients are sums over
/// all ranks. A row's slope and curvature include its weight.
/// </summary>
internal abstract class RowLoss<T> : IGradient<T>, IScaleTest<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>An L2 weight below this share of the features' squares makes a Newton system very ill-conditioned.</summary>
    public const double FaintRidge = 1e-9;

    private readonly RowScores<T> _scores;
    private readonly Buffer<T> _spareCurvatures;
    private double? _totalWeight, _totalRows;

    protected RowLoss(RegressionLoss<T> data, Workspace workspace)
    {
        Data = data;
        BoundMatrix = workspace.Bind(Matrix);
        Team = workspace.Team;
        RowScratch = workspace.Rent<T>(Matrix.Rows);
        _spareCurvatures = workspace.Rent<T>(Matrix.Rows);
        _scores = new RowScores<T>(Matrix, BoundMatrix, workspace);
        Scales = new ColumnScales<T>(this, workspace);
        Dual = new RegressionDual<T>(this, workspace);
        Stop = new RegressionStop<T>(this, workspace);
        workspace.Restarting += Stop.Restart;
    }

    public RegressionLoss<T> Data { get; }

    public LinearOperator<T> Matrix => Data.Features;

    /// <summary>The matrix on this solver's workspace.</summary>
    public LinearOperator<T> BoundMatrix { get; }

    public ColumnScales<T> Scales { get; }

    public RegressionDual<T> Dual { get; }

    public RegressionStop<T> Stop { get; }

    /// <summary>Whether c is there, as the last unknown.</summary>
    public bool HasIntercept => Data.HasIntercept;

    public double L2 => Data.L2;

    public IRankGroup? Ranks => Data.Ranks;

    public int Dimension => Data.Dimension;

    public abstract bool IsQuadratic { get; }

    /// <summary>An entry for each row, free for any use between evaluations.</summary>
    public Buffer<T> RowScratch { get; }

    /// <summary>The rows of all ranks, which must all ask.</summary>
    public double TotalRows => _totalRows ??= Ranks.Total(Matrix.Rows);

    /// <summary>Σw over all ranks, which must all ask.</summary>
    public double TotalWeight => _totalWeight ??= Ranks.Total(Data.OwnWeight);

    public double MeanWeight => TotalWeight > 0 ? TotalWeight / TotalRows : 1;

    protected WorkerTeam? Team { get; }

    public void Evaluate(ReadOnlySpan<T> x, Span<T> result) => Gather(x, WriteSlopes(x), result);

    /// <summary>f(x). It leaves the rows' slopes in the scratch.</summary>
    public double Value(ReadOnlySpan<T> x) => Expand(x, gradient: default, _spareCurvatures, nearbyValue: 1);

    /// <summary>Returns f(x), and writes each ℓᵢ″ and, unless its span is empty, the gradient with the bits of Evaluate.</summary>
    /// <param name="x">The point.</param>
    /// <param name="gradient">Receives ∇f(x).</param>
    /// <param name="curvatures">Receives each ℓᵢ″, or a floor that is negligible beside <paramref name="nearbyValue"/>.</param>
    /// <param name="nearbyValue">f at a point nearby, or 1.</param>
    public double Expand(ReadOnlySpan<T> x, Span<T> gradient, Span<T> curvatures, double nearbyValue)
    {
        (double slopeSum, double rowLosses) = ExpandRows(Scores(x), InterceptOf(x), curvatures, nearbyValue);
        double value = Ranks.Total(rowLosses) + (L2 == 0 ? 0 : L2 * ScaledSquare(x) / 2);
        if (!gradient.IsEmpty)
        {
            Gather(x, slopeSum, gradient);
        }

        return value;
    }

    /// <summary>Takes the product Ax ahead of an evaluation at x, if it can be kept until then.</summary>
    public void KeepScores(ReadOnlySpan<T> x)
    {
        if (_scores.CanKeep)
        {
            Scores(x);
        }
    }

    /// <summary>The size of f without coefficients. It may overwrite the scratch.</summary>
    public abstract double ValueAtZero();

    /// <summary>Leaves the rows' slopes in the scratch, and returns their sum if there is an intercept.</summary>
    public abstract double WriteSlopes(ReadOnlySpan<T> x);

    /// <summary>The rows' slopes at the best model without coefficients.</summary>
    public abstract void WriteNullSlopes(Span<T> slopes);

    /// <summary>Makes the slopes sum to 0, within the domain of the conjugate.</summary>
    public abstract void SumToZero(Span<T> slopes);

    /// <summary>Moves each slope into the domain of the conjugate.</summary>
    public virtual void ClampSlopes(Span<T> slopes)
    {
    }

    /// <summary>−Σᵢ (wᵢℓᵢ)*(scale·slopeᵢ).</summary>
    public abstract double DualValue(ReadOnlySpan<T> slopes, double scale);

    /// <summary>The share of their usual size, at most 1, that saturation leaves the rows' slopes and curvatures at x.</summary>
    public virtual double SlopeShare(ReadOnlySpan<T> x) => 1;

    public void WriteWeightedTargets(Span<T> result)
    {
        if (Data.RowWeights.Length == 0)
        {
            Data.Targets.Span.CopyTo(result);
        }
        else
        {
            TensorPrimitives.Multiply(Data.Targets.Span, Data.RowWeights, result);
        }
    }

    /// <summary>Σ σⱼ|xⱼ| over the coefficients.</summary>
    public double ScaledNormL1(ReadOnlySpan<T> x) => CoefficientPenalty<T>.Norm(x[..Matrix.Columns], Data.PenaltyScales);

    /// <summary>Σ (σⱼxⱼ)² over the coefficients.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double ScaledSquare(ReadOnlySpan<T> x)
    {
        T[] scales = Data.PenaltyScales;
        double sum = scales.Length == 0 ? Math.Pow(VectorMath.Norm(x[..Matrix.Columns], Team), 2) : 0;
        for (int j = 0; j < scales.Length; j++)
        {
            double scaled = Real.ToDouble(scales[j]) * Real.ToDouble(x[j]);
            sum += scaled * scaled;
        }

        return sum;
    }

    /// <summary>The rows' loss at t·x, and its first two derivatives in t. It overwrites the scratch.</summary>
    public (double Loss, double Slope, double Curvature) AlongRay(ReadOnlySpan<T> x, double t)
    {
        ReadOnlySpan<T> scores = Scores(x);
        double intercept = Real.ToDouble(InterceptOf(x));
        VectorMath.Combine(t, scores, 0, scores, RowScratch, Team);
        (double slopeSum, double rowLosses) = ExpandRows(RowScratch, Real.From<T>(t * intercept), _spareCurvatures, nearbyValue: 1);
        double slope = VectorMath.Dot(scores, RowScratch, Team) + (intercept * slopeSum);
        double curvature = WeightedSquare<T>.Apply(1, scores, 0, scores, intercept, _spareCurvatures, RowScratch, Team).First;
        Span<double> sums = [rowLosses, slope, curvature];
        Ranks?.Sum(sums);
        return (sums[0], sums[1], sums[2]);
    }

    /// <summary>The curvature that L2 gives an unknown, in the unit of <see cref="Scales"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double RidgeAt(int unknown)
    {
        double scale = L2 != 0 && unknown < Matrix.Columns ? Data.PenaltyScaleAt(unknown) * Scales.UnitAt(unknown) : 0;
        return L2 * scale * scale;
    }

    public bool JudgesAlone() => Stop.JudgesAlone();

    public bool Passes(in SeparableForm<T> term, ReadOnlySpan<T> x, ReadOnlySpan<T> value) => Stop.Passes(term, x, value);

    /// <summary>Leaves the rows' slopes in the scratch. Returns their sum, as <see cref="WriteSlopes"/> does, and their loss.</summary>
    protected abstract (double SlopeSum, double Loss) ExpandRows(
        ReadOnlySpan<T> scores, T intercept, Span<T> curvatures, double nearbyValue);

    protected T InterceptOf(ReadOnlySpan<T> x) => HasIntercept ? x[^1] : T.Zero;

    /// <summary>⟨aᵢ, x⟩ for each row, without the intercept.</summary>
    protected ReadOnlySpan<T> Scores(ReadOnlySpan<T> x)
    {
        Require.Length(x, Dimension);
        return _scores.At(x[..Matrix.Columns]);
    }

    /// <summary>The gradient, from the rows' slopes in the scratch.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Gather(ReadOnlySpan<T> x, double slopeSum, Span<T> result)
    {
        Require.Length(result, Dimension);
        Require.Disjoint(x, result);
        Span<T> coefficients = result[..Matrix.Columns];
        result[coefficients.Length..].Fill(Real.From<T>(slopeSum));
        if (Matrix is SparseRows<T> rows && Data is { Ranks: null, PenaltyScales: [] })
        {
            // Rows are added to what is there, which saves wide data a pass.
            VectorMath.Combine(L2, x[..coefficients.Length], 0, x[..coefficients.Length], coefficients);
            rows.AddTransposed(RowScratch, coefficients);
            return;
        }

        BoundMatrix.MultiplyTransposed(RowScratch, coefficients);
        Ranks.SumInPlace(result);
        if (L2 == 0)
        {
            return;
        }

        T[] scales = Data.PenaltyScales;
        if (scales.Length == 0)
        {
            VectorMath.Axpy(L2, x[..coefficients.Length], coefficients, Team);
        }

        for (int j = 0; j < scales.Length; j++)
        {
            coefficients[j] += Real.From<T>(L2) * (scales[j] * x[j]) * scales[j];
        }
    }
}
