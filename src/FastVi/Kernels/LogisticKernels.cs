using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FastVi.Kernels;

/// <summary>
/// The logistic loss of each row. With t = −label·(score + intercept) the loss is softplus(t), its slope −label·sigmoid(t)
/// and its curvature sigmoid(t)·sigmoid(−t). All come from exp(−|t|), so none overflows or loses a small result.
/// Each is multiplied by the row's weight, unless the weights are empty.
/// </summary>
internal static class LogisticKernels<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Writes the slopes, possibly over the scores, and returns their sum.</summary>
    public static double Slopes(
        ReadOnlySpan<T> scores, T intercept, ReadOnlySpan<T> labels, Span<T> slopes,
        WorkerTeam? team = null, ReadOnlySpan<T> weights = default)
    {
        Require.Length(weights, weights.IsEmpty ? 0 : scores.Length);
        Require.SameOrDisjoint(scores, slopes);
        Require.SameOrDisjoint(labels, slopes);
        return Sweep.Run<T, Slope>(new(scores, intercept, labels, weights, slopes), scores.Length, team).First;
    }

    /// <summary>
    /// Writes the slopes, with the bits of <see cref="Slopes"/>, and the curvatures; either may replace the scores. A curvature
    /// is at least 1e-6·|slope| + ε²·lossSize, which bounds the Newton step of a row far on the wrong side.
    /// </summary>
    public static (double SlopeSum, double Loss) Expand(
        ReadOnlySpan<T> scores, T intercept, ReadOnlySpan<T> labels, Span<T> slopes, Span<T> curvatures,
        WorkerTeam? team = null, double lossSize = 1, ReadOnlySpan<T> weights = default)
    {
        Require.Length(weights, weights.IsEmpty ? 0 : scores.Length);
        Require.SameOrDisjoint(scores, curvatures);
        Require.Length(labels, scores.Length);
        Require.Disjoint(labels, curvatures);
        Require.Disjoint(slopes, curvatures);
        Require.SameOrDisjoint(scores, slopes);
        Require.SameOrDisjoint(labels, slopes);
        T floor = Real.From<T>(Real.Epsilon<T>() * Real.Epsilon<T>() * lossSize);

        // Two passes, for the reason that Softplus has. The decays wait in the curvatures' place.
        Sums linear = Sweep.Run<T, SlopeAndDecay>(new(scores, intercept, labels, weights, slopes, curvatures), scores.Length, team);
        Sums rest = Sweep.Run<T, CurvatureAndLog>(new(weights, slopes, curvatures, floor), scores.Length, team);
        return (linear.First, linear.Second + rest.First);
    }

    /// <summary>
    /// result ← max(x, 0) + ln(1 + exp(−|x|)). It takes two passes over each chunk, since in one the two series make a chain too
    /// long for the processor to overlap with the next.
    /// </summary>
    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Softplus(ReadOnlySpan<T> x, Span<T> result)
    {
        const int Chunk = 256;
        Require.SameOrDisjoint(x, result);
        Span<T> decays = stackalloc T[Chunk];
        while (!x.IsEmpty)
        {
            int count = Math.Min(Chunk, x.Length);
            WriteDecays(x[..count], decays);
            WriteSoftplus(x[..count], decays, result);
            x = x[count..];
            result = result[count..];
        }
    }

    /// <summary>result ← exp(min(x, 0))/(1 + exp(−|x|)).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Sigmoid(ReadOnlySpan<T> x, Span<T> result)
    {
        Require.SameOrDisjoint(x, result);
        Sweep.Run<T, SigmoidOf>(new(x, result), x.Length);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void WriteDecays(ReadOnlySpan<T> x, Span<T> decays) => Sweep.RunInline<T, DecayOf>(new(x, decays), x.Length);

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void WriteSoftplus(ReadOnlySpan<T> x, ReadOnlySpan<T> decays, Span<T> result) =>
        Sweep.RunInline<T, SoftplusOf>(new(x, decays, result), x.Length);

    private readonly ref struct DecayOf(ReadOnlySpan<T> x, Span<T> decays) : IFormula<T>
    {
        private readonly ref T _x = ref MemoryMarshal.GetReference(x), _decays = ref MemoryMarshal.GetReference(decays);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        void IFormula<T>.Apply<TV, TAt>(TAt at, ref TV first, ref TV second) =>
            at.Store(Elementary<TV, T>.Decay(at.Load(in _x)), ref _decays);
    }

    private readonly ref struct SoftplusOf(ReadOnlySpan<T> x, ReadOnlySpan<T> decays, Span<T> result) : IFormula<T>
    {
        private readonly ref T _x = ref MemoryMarshal.GetReference(x), _decays = ref MemoryMarshal.GetReference(decays);
        private readonly ref T _result = ref MemoryMarshal.GetReference(result);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        void IFormula<T>.Apply<TV, TAt>(TAt at, ref TV first, ref TV second)
        {
            TV t = at.Load(in _x);
            at.Store(Elementary<TV, T>.IfNegative(t, default, t) + Elementary<TV, T>.LogOnePlus(at.Load(in _decays)), ref _result);
        }
    }

    private readonly ref struct SigmoidOf(ReadOnlySpan<T> x, Span<T> result) : IFormula<T>
    {
        private readonly ref T _x = ref MemoryMarshal.GetReference(x), _result = ref MemoryMarshal.GetReference(result);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        void IFormula<T>.Apply<TV, TAt>(TAt at, ref TV first, ref TV second)
        {
            TV t = at.Load(in _x);
            TV decay = Elementary<TV, T>.Decay(t);
            at.Store(Elementary<TV, T>.IfNegative(t, decay, TV.Create(T.One)) / (decay + T.One), ref _result);
        }
    }

    private readonly ref struct Slope(ReadOnlySpan<T> scores, T intercept, ReadOnlySpan<T> labels, ReadOnlySpan<T> weights, Span<T> slopes)
        : IFormula<T>
    {
        private readonly ref T _scores = ref MemoryMarshal.GetReference(scores), _labels = ref MemoryMarshal.GetReference(labels);
        private readonly ref T _weights = ref MemoryMarshal.GetReference(weights), _slopes = ref MemoryMarshal.GetReference(slopes);
        private readonly bool _isWeighted = !weights.IsEmpty;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        void IFormula<T>.Apply<TV, TAt>(TAt at, ref TV first, ref TV second)
        {
            TV one = TV.Create(T.One), sign = default(TV) - at.Load(in _labels);
            TV t = sign * (at.Load(in _scores) + TV.Create(intercept));
            TV decay = Elementary<TV, T>.Decay(t);
            TV slope = sign * Elementary<TV, T>.IfNegative(t, decay, one) * (one / (one + decay));
            if (_isWeighted)
            {
                slope *= at.Load(in _weights);
            }

            at.Store(slope, ref _slopes);
            first += at.Keep(slope);
        }
    }

    /// <summary>Sums the slopes, and max(t, 0).</summary>
    private readonly ref struct SlopeAndDecay(
        ReadOnlySpan<T> scores, T intercept, ReadOnlySpan<T> labels, ReadOnlySpan<T> weights, Span<T> slopes, Span<T> decays)
        : IFormula<T>
    {
        private readonly ref T _scores = ref MemoryMarshal.GetReference(scores), _labels = ref MemoryMarshal.GetReference(labels);
        private readonly ref T _slopes = ref MemoryMarshal.GetReference(slopes), _decays = ref MemoryMarshal.GetReference(decays);
        private readonly ref T _weights = ref MemoryMarshal.GetReference(weights);
        private readonly bool _isWeighted = !weights.IsEmpty;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        void IFormula<T>.Apply<TV, TAt>(TAt at, ref TV first, ref TV second)
        {
            TV one = TV.Create(T.One), sign = default(TV) - at.Load(in _labels);
            TV t = sign * (at.Load(in _scores) + TV.Create(intercept));
            TV decay = Elementary<TV, T>.Decay(t), loss = Elementary<TV, T>.IfNegative(t, default, t);
            TV slope = sign * Elementary<TV, T>.IfNegative(t, decay, one) * (one / (one + decay));
            if (_isWeighted)
            {
                TV weight = at.Load(in _weights);
                slope *= weight;
                loss *= weight;
            }

            at.Store(slope, ref _slopes);
            at.Store(decay, ref _decays);
            first += at.Keep(slope);
            second += at.Keep(loss);
        }
    }

    /// <summary>Turns each decay into its curvature, and sums ln(1 + decay).</summary>
    private readonly ref struct CurvatureAndLog(ReadOnlySpan<T> weights, ReadOnlySpan<T> slopes, Span<T> curvatures, T floor) : IFormula<T>
    {
        private readonly ref T _slopes = ref MemoryMarshal.GetReference(slopes), _curvatures = ref MemoryMarshal.GetReference(curvatures);
        private readonly ref T _weights = ref MemoryMarshal.GetReference(weights);
        private readonly bool _isWeighted = !weights.IsEmpty;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        void IFormula<T>.Apply<TV, TAt>(TAt at, ref TV first, ref TV second)
        {
            TV one = TV.Create(T.One), weight = _isWeighted ? at.Load(in _weights) : one;
            TV decay = at.Load(in _curvatures), larger = one / (one + decay);
            TV least = TV.MultiplyAdd(TV.Abs(at.Load(in _slopes)), TV.Create(Real.From<T>(1e-6)), weight * TV.Create(floor));
            at.Store(TV.Clamp(decay * larger * larger * weight, least, weight), ref _curvatures);
            first += at.Keep(weight * Elementary<TV, T>.LogOnePlus(decay));
        }
    }
}
