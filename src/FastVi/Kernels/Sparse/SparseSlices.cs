using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace FastVi.Kernels.Sparse;

/// <summary>
/// Sparse lines in sliced ELLPACK (Kreutzer et al., 2014), with 16-bit indices. A slice has lines of about one length, and each of
/// its steps holds the next entry of all of them, or a zero where a line has ended.
/// <para>The loops rely on this: every index lies in x, and every place in the result.</para>
/// </summary>
internal sealed unsafe class SparseSlices<T> : ByteSlices<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public const int LongestLine = ushort.MaxValue + 1;

    /// <summary>The memory for an entry, and for a line with its share of a slice.</summary>
    public const double EntryBytes = sizeof(ushort) + sizeof(sbyte), LineBytes = sizeof(int) * (1 + (1.0 / Lanes));

    private const int Lanes = 8;

    /// <summary>The lines are sorted this many at a time, which keeps the writing of their sums within the first cache.</summary>
    private const int Window = 2048;

    /// <summary>The sort tells 2⁵ lengths apart in each power of two, and so all of them up to 64.</summary>
    private const int LengthBits = 5, LengthClasses = 17 << LengthBits;

    private readonly int _length, _resultLength;

    /// <summary>Each lane's place in the result, and the step at which each slice starts.</summary>
    private readonly int[] _places, _starts;
    private readonly ushort[] _indices;
    private readonly sbyte[] _values;

    /// <summary><paramref name="order"/> comes in as the line of each lane, and is kept as its place.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private SparseSlices(CompressedLines<T> lines, int length, int resultLength, int[] order, int[] starts, int mostOutliers)
        : base(mostOutliers)
    {
        _length = length;
        _resultLength = resultLength;
        _places = order;
        _starts = starts;
        _indices = new ushort[starts[^1] * Lanes];
        _values = new sbyte[_indices.Length];
        Fill(lines);

        // The indices were checked, but the caller's array may have changed since.
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(TensorPrimitives.Max<ushort>(_indices), length);
    }

    public long Bytes => (long)((EntryBytes * _indices.Length) + (LineBytes * _places.Length));

    /// <summary>Null if the entries, with the zeros that fill their slices, would be more than <paramref name="mostEntries"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static SparseSlices<T>? TryCreate(CompressedLines<T> lines, int length, int resultLength, int mostEntries, int mostOutliers)
    {
        int[] order = SortByLength(lines), starts = new int[(order.Length / Lanes) + 1];
        for (int slice = 0; slice < starts.Length - 1; slice++)
        {
            int longest = 0;
            foreach (int line in order.AsSpan(slice * Lanes, Lanes))
            {
                longest = Math.Max(longest, lines.LengthOf(line));
            }

            if (longest > (mostEntries / Lanes) - starts[slice])
            {
                return null;
            }

            starts[slice + 1] = starts[slice] + longest;
        }

        return new(lines, length, resultLength, order, starts, mostOutliers);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void MultiplyBytes(ReadOnlySpan<T> x, Span<T> result, int part, int parts)
    {
        Require.Length(x, _length);
        Require.Length(result, _resultLength);
        int first = FirstSlice(part, parts), end = FirstSlice(part + 1, parts);
        fixed (int* places = _places, starts = _starts)
        fixed (ushort* indices = _indices)
        fixed (sbyte* values = _values)
        fixed (T* factors = x, sums = result)
        {
            SumSlices(indices, values, starts + first, starts + end, places + (first * Lanes), factors, sums);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void SumSlices(ushort* indices, sbyte* values, int* start, int* end, int* places, T* x, T* result)
    {
        for (; start < end; start++, places += Lanes)
        {
            Vector256<double> low = default, high = default;
            for (nint entry = (nint)start[0] * Lanes, stop = (nint)start[1] * Lanes; entry < stop; entry += Lanes)
            {
                AddProducts(ref low, Gather(x, indices + entry), values + entry);
                AddProducts(ref high, Gather(x, indices + entry + 4), values + entry + 4);
            }

            // From the last lane to the first, so that a line overwrites the zeros of spare lanes that borrow its place.
            Scatter(high, places + 4, result);
            Scatter(low, places, result);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<double> Gather(T* x, ushort* indices) =>
        Vector256.Create(Pair(x, indices[0], indices[1]), Pair(x, indices[2], indices[3]));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<double> Pair(T* x, nuint first, nuint second)
    {
        Vector128<T> pair = TwoEntries.Load(ref *x, first, second);
        return typeof(T) == typeof(double) ? pair.AsDouble() : Vector128.WidenLower(pair.AsSingle());
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Scatter(Vector256<double> sums, int* places, T* result)
    {
        Vector128<double> lower = sums.GetLower(), upper = sums.GetUpper();
        result[(uint)places[3]] = Real.From<T>(upper[1]);
        result[(uint)places[2]] = Real.From<T>(upper[0]);
        result[(uint)places[1]] = Real.From<T>(lower[1]);
        result[(uint)places[0]] = Real.From<T>(lower[0]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void CopyOnes(ReadOnlySpan<int> indices, ushort* newIndex, sbyte* newValue)
    {
        foreach (int index in indices)
        {
            *newIndex = (ushort)index;
            *newValue = 1;
            newIndex += Lanes;
            newValue += Lanes;
        }
    }

    /// <summary>A counting sort of each window. The last line is repeated to fill its slice.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int[] SortByLength(CompressedLines<T> lines)
    {
        int[] order = new int[(lines.Count + Lanes - 1) & -Lanes];
        Span<int> next = stackalloc int[LengthClasses + 1];
        for (int first = 0; first < lines.Count; first += Window)
        {
            int end = Math.Min(first + Window, lines.Count);
            next.Clear();
            next[0] = first;
            for (int line = first; line < end; line++)
            {
                next[ClassOf(lines.LengthOf(line)) + 1]++;
            }

            for (int i = 1; i < next.Length; i++)
            {
                next[i] += next[i - 1];
            }

            for (int line = first; line < end; line++)
            {
                order[next[ClassOf(lines.LengthOf(line))]++] = line;
            }
        }

        order.AsSpan(lines.Count).Fill(order[lines.Count - 1]);
        return order;
    }

    /// <summary>The exponent and the leading bits of length + 1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int ClassOf(int length) =>
        (BitConverter.SingleToInt32Bits(length + 1f) - BitConverter.SingleToInt32Bits(1)) >> (23 - LengthBits);

    /// <summary>Writes each line to its lane, and turns the order into places. Spare lanes borrow the last line's.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Fill(CompressedLines<T> lines)
    {
        fixed (ushort* indices = _indices)
        fixed (sbyte* values = _values)
        {
            for (int lane = 0; lane < lines.Count; lane++)
            {
                lines.FetchAhead(_places[Math.Min(lane + Lanes, lines.Count - 1)]);
                int line = _places[lane], place = lines.PlaceOf(line), slice = lane / Lanes;
                int start = lines.Starts[line], first = (_starts[slice] * Lanes) + (lane % Lanes);

                // A line cannot outgrow its slice, even if the caller's array has changed.
                int count = Math.Min(lines.Starts[line + 1] - start, _starts[slice + 1] - _starts[slice]);
                _places[lane] = place;
                if (lines.Values.IsEmpty)
                {
                    CopyOnes(lines.Indices.Slice(start, count), indices + first, values + first);
                }
                else
                {
                    Copy(place, lines.Indices.Slice(start, count), lines.Values.Slice(start, count), indices + first, values + first);
                }
            }
        }

        _places.AsSpan(lines.Count).Fill(_places[lines.Count - 1]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void Copy(int place, ReadOnlySpan<int> indices, ReadOnlySpan<T> values, ushort* newIndex, sbyte* newValue)
    {
        for (int k = 0; k < indices.Length; k++, newIndex += Lanes, newValue += Lanes)
        {
            *newIndex = (ushort)indices[k];
            *newValue = Narrow(place, indices[k], values[k]);
        }
    }

    /// <summary>The first slice of a part, when all parts have about as many steps.</summary>
    private int FirstSlice(int part, int parts)
    {
        if (part == 0 || part == parts)
        {
            return part == 0 ? 0 : _starts.Length - 1;
        }

        int found = _starts.AsSpan().BinarySearch((int)((long)_starts[^1] * part / parts));
        return found < 0 ? ~found : found;
    }
}
