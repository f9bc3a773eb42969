using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FastVi.Kernels.Imaging;

/// <summary>
/// A blur over several rows, for two result rows at once: top[i] ← Σₖ weightₖ·source[starts[rowₖ] + columnₖ + i], and the bottom
/// likewise with rowₖ + 1. Taps that lie one below the other form a run, in which each load but the first and last serves both rows.
/// </summary>
internal sealed class ColumnTaps<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Run[] _runs;

    /// <summary>Run after run, each from its first row down.</summary>
    private readonly T[] _weights;

    /// <summary>The taps with none above or below them, which have a loop of their own because it starts faster.</summary>
    private readonly Lone[] _lones;

    private readonly int _lastColumn;

    /// <param name="taps">At distinct places, in rows and columns from 0 on.</param>
    public ColumnTaps(IEnumerable<(int Row, int Column, T Weight)> taps)
    {
        (int Row, int Column, T Weight)[] sorted = [.. taps.OrderBy(tap => (tap.Column, tap.Row))];
        ArgumentOutOfRangeException.ThrowIfNegative(sorted.Min(tap => Math.Min(tap.Row, tap.Column)), nameof(taps));
        Rows = checked(sorted.Max(tap => tap.Row) + 2);
        _lastColumn = sorted[^1].Column;
        List<Run> runs = [];
        List<T> weights = [];
        List<Lone> lones = [];
        for (int first = 0, count; first < sorted.Length; first += count)
        {
            (int row, int column, T weight) = sorted[first];
            count = 1;
            while (first + count < sorted.Length && sorted[first + count].Column == column && sorted[first + count].Row == row + count)
            {
                count++;
            }

            if (count == 1)
            {
                lones.Add(new((uint)column, (uint)row, weight));
            }
            else
            {
                runs.Add(new((uint)column, (uint)row, (uint)(row + count)));
                weights.AddRange(sorted[first..(first + count)].Select(tap => tap.Weight));
            }
        }

        _runs = [.. runs];
        _weights = [.. weights];
        _lones = [.. lones];
    }

    /// <summary>How many row starts two result rows need.</summary>
    public int Rows { get; }

    /// <summary>Writes the two rows, each less its minus, which is 0 if empty. They must overlap no input.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Apply(
        ReadOnlySpan<T> source, ReadOnlySpan<int> starts, Span<T> top, Span<T> bottom, RowsAhead<T> ahead,
        ReadOnlySpan<T> topMinus = default, ReadOnlySpan<T> bottomMinus = default)
    {
        Require.Length(bottom, top.Length);
        Require.Length(topMinus, topMinus.IsEmpty ? 0 : top.Length);
        Require.Length(bottomMinus, bottomMinus.IsEmpty ? 0 : top.Length);
        ReadOnlySpan<T> lastViews = source[_lastColumn..];
        foreach (int start in starts[..Rows])
        {
            _ = lastViews.Slice(start, top.Length); // Throws unless every view of this row is inside the source.
        }

        ref T origin = ref MemoryMarshal.GetReference(source);
        ref int firstStart = ref MemoryMarshal.GetReference(starts);
        if (Simd.Use512)
        {
            Apply<Simd512<T>>(ref origin, ref firstStart, top, bottom, ahead, topMinus, bottomMinus);
        }
        else
        {
            Apply<SimdNative<T>>(ref origin, ref firstStart, top, bottom, ahead, topMinus, bottomMinus);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ref T View(ref T column, ref int starts, nuint row) => ref Unsafe.Add(ref column, (uint)Unsafe.Add(ref starts, row));

    /// <summary>Four registers of each row at a time. The last four may overlap those before.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void Apply<TV>(
        ref T source, ref int starts, Span<T> top, Span<T> bottom, RowsAhead<T> ahead,
        ReadOnlySpan<T> topMinus, ReadOnlySpan<T> bottomMinus)
        where TV : struct, ISimd<TV, T>
    {
        nuint n = (nuint)TV.Count;
        nuint length = (nuint)top.Length;
        if (length < 4 * n)
        {
            ApplyToShortRow<TV>(ref source, ref starts, topMinus, top);
            ApplyToShortRow<TV>(ref source, ref Unsafe.Add(ref starts, 1), bottomMinus, bottom);
            return;
        }

        ReadOnlySpan<Run> runs = _runs;
        ReadOnlySpan<Lone> lones = _lones;
        ref T firstWeight = ref MemoryMarshal.GetArrayDataReference(_weights);
        for (nuint next = 0; next < length; next += 4 * n)
        {
            nuint i = Math.Min(next, length - (4 * n));
            ref T weights = ref firstWeight;
            FourSums<TV, T> upper = default, lower = default;
            foreach (ref readonly Run run in runs)
            {
                ref T column = ref Unsafe.Add(ref source, i + run.Column);
                TV weight = TV.Create(weights);
                upper.Add(weight, in View(ref column, ref starts, run.FirstRow), 0);
                for (nuint row = run.FirstRow + 1, end = run.EndRow; row < end; row++)
                {
                    TV above = weight;
                    weights = ref Unsafe.Add(ref weights, 1);
                    weight = TV.Create(weights);
                    ref T view = ref View(ref column, ref starts, row);
                    FourSums<TV, T>.Share(TV.Load(in view, 0), weight, ref upper.First, above, ref lower.First);
                    FourSums<TV, T>.Share(TV.Load(in view, n), weight, ref upper.Second, above, ref lower.Second);
                    FourSums<TV, T>.Share(TV.Load(in view, 2 * n), weight, ref upper.Third, above, ref lower.Third);
                    FourSums<TV, T>.Share(TV.Load(in view, 3 * n), weight, ref upper.Fourth, above, ref lower.Fourth);
                }

                lower.Add(weight, in View(ref column, ref starts, run.EndRow), 0);
                weights = ref Unsafe.Add(ref weights, 1);
            }

            foreach (ref readonly Lone lone in lones)
            {
                ref T column = ref Unsafe.Add(ref source, i + lone.Column);
                TV weight = TV.Create(lone.Weight);
                upper.Add(weight, in View(ref column, ref starts, lone.Row), 0);
                lower.Add(weight, in View(ref column, ref starts, lone.Row + 1), 0);
            }

            ahead.Fetch<TV>(i);
            upper.Store(topMinus, top, i);
            lower.Store(bottomMinus, bottom, i);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void ApplyToShortRow<TV>(ref T source, ref int starts, ReadOnlySpan<T> minus, Span<T> result)
        where TV : struct, ISimd<TV, T>
    {
        for (nuint i = 0; i < (nuint)result.Length; i += (nuint)TV.Count)
        {
            int count = Math.Min(TV.Count, result.Length - (int)i);
            int tap = 0;
            TV sum = default;
            foreach (Run run in _runs)
            {
                for (nuint row = run.FirstRow; row < run.EndRow; row++, tap++)
                {
                    TV pixels = TV.LoadFirst(in View(ref source, ref starts, row), i + run.Column, count);
                    TV.AddProduct(ref sum, TV.Create(_weights[tap]), pixels);
                }
            }

            foreach (Lone lone in _lones)
            {
                TV pixels = TV.LoadFirst(in View(ref source, ref starts, lone.Row), i + lone.Column, count);
                TV.AddProduct(ref sum, TV.Create(lone.Weight), pixels);
            }

            FourSums<TV, T>.StoreFirst(sum, minus, result, (int)i, count);
        }
    }

    private readonly record struct Run(nuint Column, nuint FirstRow, nuint EndRow);

    private readonly record struct Lone(nuint Column, nuint Row, T Weight);
}
