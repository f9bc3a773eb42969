using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FastVi.Kernels.Imaging;

/// <summary>Views of one length that lie a stride apart, the first at the start of the span.</summary>
internal readonly ref struct Views<T>(ReadOnlySpan<T> source, int stride)
{
    public ReadOnlySpan<T> Source { get; } = source;

    public int Stride { get; } = stride;
}

/// <summary>
/// A symmetric filter h along one axis, applied to the lows L = (even + odd)/√2 and the highs H = (even − odd)/√2 of a Haar level:
/// <code>
/// L′ = a₀L₀ + Σⱼ aⱼ(Lⱼ + L₋ⱼ) + cⱼ(Hⱼ − H₋ⱼ)      aⱼ = h₂ⱼ + (h₂ⱼ₋₁ + h₂ⱼ₊₁)/2      cⱼ = (h₂ⱼ₋₁ − h₂ⱼ₊₁)/2
/// H′ = d₀H₀ + Σⱼ dⱼ(Hⱼ + H₋ⱼ) − cⱼ(Lⱼ − L₋ⱼ)      dⱼ = h₂ⱼ − (h₂ⱼ₋₁ + h₂ⱼ₊₁)/2
/// </code>
/// That is as much arithmetic as on the pixels, with half the loads and no transform.
/// </summary>
internal sealed class HaarTaps<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Term _centre;

    /// <summary>For j from 1 on.</summary>
    private readonly Term[] _terms;

    /// <param name="filter">h from its centre outwards.</param>
    public HaarTaps(double[] filter)
    {
        _centre = TermAt(0);
        _terms = [.. Enumerable.Range(1, filter.Length / 2).Select(TermAt)];

        Term TermAt(int j)
        {
            double before = filter.ElementAtOrDefault(Math.Abs((2 * j) - 1));
            double at = filter.ElementAtOrDefault(2 * j);
            double after = filter.ElementAtOrDefault((2 * j) + 1);
            double beside = (before + after) / 2;
            return new(Real.From<T>(at + beside), Real.From<T>(at - beside), Real.From<T>((before - after) / 2));
        }
    }

    /// <summary>Four registers.</summary>
    public static int ShortestLength => 4 * (Simd.Use512 ? Simd512<T>.Count : SimdNative<T>.Count);

    /// <summary>The largest j.</summary>
    public int Reach => _terms.Length;

    /// <summary>
    /// Writes L′ and H′, each less its minus, which is 0 if empty. The views run from −Reach to Reach, and must not overlap the results.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Apply(
        Views<T> lows, Views<T> highs, Span<T> low, Span<T> high, RowsAhead<T> ahead,
        ReadOnlySpan<T> lowMinus = default, ReadOnlySpan<T> highMinus = default)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(low.Length, ShortestLength, nameof(low));
        Require.Length(high, low.Length);
        Require.Length(lowMinus, lowMinus.IsEmpty ? 0 : low.Length);
        Require.Length(highMinus, highMinus.IsEmpty ? 0 : low.Length);
        ref T lowCentre = ref CentreOf(lows, low.Length);
        ref T highCentre = ref CentreOf(highs, low.Length);
        if (Simd.Use512)
        {
            Apply<Simd512<T>>(ref lowCentre, lows.Stride, ref highCentre, highs.Stride, low, high, ahead, lowMinus, highMinus);
        }
        else
        {
            Apply<SimdNative<T>>(ref lowCentre, lows.Stride, ref highCentre, highs.Stride, low, high, ahead, lowMinus, highMinus);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref T CentreOf(Views<T> views, int length)
    {
        _ = views.Source.Slice(checked(2 * Reach * views.Stride), length); // Throws unless every view is inside the source.
        return ref Unsafe.Add(ref MemoryMarshal.GetReference(views.Source), Reach * views.Stride);
    }

    /// <summary>Four registers of each result at a time. The last four may overlap those before.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void Apply<TV>(
        ref T lowCentre, nint lowStride, ref T highCentre, nint highStride,
        Span<T> low, Span<T> high, RowsAhead<T> ahead, ReadOnlySpan<T> lowMinus, ReadOnlySpan<T> highMinus)
        where TV : struct, ISimd<TV, T>
    {
        nuint n = (nuint)TV.Count;
        nuint length = (nuint)low.Length;
        ReadOnlySpan<Term> terms = _terms;
        for (nuint next = 0; next < length; next += 4 * n)
        {
            nuint i = Math.Min(next, length - (4 * n));
            var at = new Neighbours(ref Unsafe.Add(ref lowCentre, i), ref Unsafe.Add(ref highCentre, i));
            FourSums<TV, T> lows = default, highs = default;
            lows.Add(TV.Create(_centre.A), in at.LowAfter, 0);
            highs.Add(TV.Create(_centre.D), in at.HighAfter, 0);
            foreach (ref readonly Term term in terms)
            {
                at.Widen(lowStride, highStride);
                TV a = TV.Create(term.A), d = TV.Create(term.D), c = TV.Create(term.C);
                at.Add(0, a, d, c, ref lows.First, ref highs.First);
                at.Add(n, a, d, c, ref lows.Second, ref highs.Second);
                at.Add(2 * n, a, d, c, ref lows.Third, ref highs.Third);
                at.Add(3 * n, a, d, c, ref lows.Fourth, ref highs.Fourth);
            }

            ahead.Fetch<TV>(i);
            lows.Store(lowMinus, low, i);
            highs.Store(highMinus, high, i);
        }
    }

    private readonly record struct Term(T A, T D, T C);

    /// <summary>The views at −j and at j.</summary>
    [method: MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref struct Neighbours(ref T low, ref T high)
    {
        public ref T LowBefore = ref low, LowAfter = ref low, HighBefore = ref high, HighAfter = ref high;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Widen(nint lowStride, nint highStride)
        {
            LowBefore = ref Unsafe.Subtract(ref LowBefore, lowStride);
            LowAfter = ref Unsafe.Add(ref LowAfter, lowStride);
            HighBefore = ref Unsafe.Subtract(ref HighBefore, highStride);
            HighAfter = ref Unsafe.Add(ref HighAfter, highStride);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Add<TV>(nuint index, TV a, TV d, TV c, ref TV low, ref TV high)
            where TV : struct, ISimd<TV, T>
        {
            TV lowBefore = TV.Load(in LowBefore, index), lowAfter = TV.Load(in LowAfter, index);
            TV.AddProduct(ref low, a, lowAfter + lowBefore);
            TV.AddProduct(ref high, c, lowBefore - lowAfter);
            TV highBefore = TV.Load(in HighBefore, index), highAfter = TV.Load(in HighAfter, index);
            TV.AddProduct(ref high, d, highAfter + highBefore);
            TV.AddProduct(ref low, c, highAfter - highBefore);
        }
    }
}
