using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using FastVi.Kernels;
using FastVi.Problems;
using static System.FormattableString;

namespace FastVi.Models.Regression;

/// <summary>ℓᵢ(s) = ln(1 + exp(−bᵢs)), for labels bᵢ = ±1.</summary>
internal sealed record LogisticLoss<T> : RegressionLoss<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private LogisticLoss(LinearOperator<T> features, T[] labels, RegressionOptions<T> options)
        : base(features, labels, options)
    {
    }

    public static LogisticLoss<T> Create(LinearOperator<T> features, ReadOnlySpan<T> labels, RegressionOptions<T> options)
    {
        ArgumentNullException.ThrowIfNull(features);
        ArgumentNullException.ThrowIfNull(options);
        Require.Length(labels, features.Rows);
        T[] copy = labels.ToArray();
        for (int i = 0; i < copy.Length; i++)
        {
            if (T.Abs(copy[i]) != T.One)
            {
                throw new ArgumentException(Invariant($"labels must be +1 or -1, but entry {i} is {copy[i]}."), nameof(labels));
            }
        }

        return new(features, copy, options);
    }

    public override RowLoss<T> BindRows(Workspace workspace) => new Bound(this, workspace);

    /// <summary>The largest |⟨aⱼ, w∘b⟩|/σⱼ.</summary>
    public double LabelCorrelation()
    {
        using var workspace = new Workspace();
        RowLoss<T> rows = BindRows(workspace);
        rows.WriteWeightedTargets(rows.RowScratch);
        return rows.Dual.LargestCorrelation();
    }

    private sealed class Bound(LogisticLoss<T> loss, Workspace workspace) : RowLoss<T>(loss, workspace)
    {
        /// <summary>Below this, 1 − p loses more digits than two terms of the series of ln(1 − p) do.</summary>
        private const double SmallShare = 1e-5;

        public override bool IsQuadratic => false;

        private ReadOnlySpan<T> Labels => Data.Targets.Span;

        public override double ValueAtZero() => TotalWeight * Math.Log(2);

        public override double WriteSlopes(ReadOnlySpan<T> x) =>
            LogisticKernels<T>.Slopes(Scores(x), InterceptOf(x), Labels, RowScratch, Team, Data.RowWeights);

        public override void WriteNullSlopes(Span<T> slopes)
        {
            WriteWeightedTargets(slopes);
            (double positives, double negatives) = HasIntercept ? ClassTotals(slopes) : (1, 1);
            double total = positives + negatives > 0 ? positives + negatives : 1;
            ScaleClasses(slopes, -negatives / total, -positives / total);
        }

        /// <summary>Shrinks the slopes of the class that pulls harder.</summary>
        public override void SumToZero(Span<T> slopes)
        {
            (double positives, double negatives) = ClassTotals(slopes);
            ScaleClasses(slopes, positives > negatives ? negatives / positives : 1, negatives > positives ? positives / negatives : 1);
        }

        public override void ClampSlopes(Span<T> slopes)
        {
            for (int i = 0; i < slopes.Length; i++)
            {
                slopes[i] = -Labels[i] * T.Clamp(-Labels[i] * slopes[i], T.Zero, Real.From<T>(Data.WeightAt(i)));
            }
        }

        /// <summary>Σ wᵢ·H(scale·|slopeᵢ|/wᵢ), where H is the binary entropy.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public override double DualValue(ReadOnlySpan<T> slopes, double scale)
        {
            const int Chunk = 256;
            Span<double> sizes = stackalloc double[Chunk], weights = stackalloc double[Chunk];
            weights.Fill(1);
            double sum = 0;
            for (int first = 0; first < slopes.Length; first += Chunk)
            {
                int count = Math.Min(Chunk, slopes.Length - first);
                TensorPrimitives.ConvertTruncating(slopes.Slice(first, count), sizes);
                sizes[count..].Clear();
                if (Data.RowWeights.Length > 0)
                {
                    TensorPrimitives.ConvertTruncating<T, double>(Data.RowWeights.AsSpan(first, count), weights);
                }

                Vector<double> sums = default;
                for (int i = 0; i < count; i += Vector<double>.Count)
                {
                    var weight = new Vector<double>(weights[i..]);
                    sums += weight * Entropy(scale * Vector.Abs(new Vector<double>(sizes[i..])) / weight);
                }

                sum += Vector.Sum(sums);
            }

            return Ranks.Total(sum);
        }

        public override double SlopeShare(ReadOnlySpan<T> x)
        {
            WriteSlopes(x);
            return Math.Min(1, Ranks.Total(VectorMath.NormL1<T>(RowScratch)) / MeanWeight);
        }

        protected override (double SlopeSum, double Loss) ExpandRows(
            ReadOnlySpan<T> scores, T intercept, Span<T> curvatures, double nearbyValue) =>
            LogisticKernels<T>.Expand(scores, intercept, Labels, RowScratch, curvatures, Team, Math.Min(1, nearbyValue), Data.RowWeights);

        /// <summary>−p·ln p − (1 − p)·ln(1 − p), and 0 unless 0 &lt; p &lt; 1, as for a row without weight.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static Vector<double> Entropy(Vector<double> share)
        {
            Vector<double> one = Vector<double>.One;
            Vector<double> isInside = Vector.GreaterThan<double>(share, default) & Vector.LessThan<double>(share, one);
            Vector<double> p = share & isInside, isSmall = Vector.LessThan<double>(p, new(SmallShare));
            var log = Vector.Log(Vector.ConditionalSelect(isInside, p, one));
            var logOfRest = Vector.ConditionalSelect(isSmall, -p * (one + (0.5 * p)), Vector.Log(one - p));
            return -((p * log) + ((one - p) * logOfRest));
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private (double Positive, double Negative) ClassTotals(ReadOnlySpan<T> slopes)
        {
            Span<double> totals = [0, 0];
            ReadOnlySpan<T> labels = Labels;
            for (int i = 0; i < slopes.Length; i++)
            {
                totals[T.IsNegative(labels[i]) ? 1 : 0] += Math.Abs(Real.ToDouble(slopes[i]));
            }

            Ranks?.Sum(totals);
            return (totals[0], totals[1]);
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private void ScaleClasses(Span<T> slopes, double positive, double negative)
        {
            ReadOnlySpan<T> labels = Labels, factors = [Real.From<T>(positive), Real.From<T>(negative)];
            for (int i = 0; i < slopes.Length; i++)
            {
                slopes[i] *= factors[T.IsNegative(labels[i]) ? 1 : 0];
            }
        }
    }
}
