using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace FastVi.Kernels.Sparse;

/// <summary>
/// The unchecked loops over the entries from <c>entry</c> to <c>end</c> of a <see cref="ColumnStore{T}"/>. Scalar loads are
/// as fast as gather instructions, and need no masks.
/// </summary>
internal static class Segment<T, TEntries>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TEntries : struct, IEntries<T>
{
    /// <summary>Entries are fetched this far ahead. Without that, products beyond the second cache take 25 to 45% longer.</summary>
    private const int Ahead = 256;

    /// <summary>A sum in float takes this many terms before it moves into a double.</summary>
    private const int LongestSum = 4096;

    /// <summary><see cref="WideDot"/> as a call, for a caller with so much to hold that the loop would not stay in registers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    public static double CallDot(ref int rows, ref T values, nint entry, nint end, ref T vector) =>
        WideDot(ref rows, ref values, entry, end, ref vector);

    /// <summary><see cref="Add"/> as a call, for the same reason.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    public static void CallAdd(ref int rows, ref T values, nint entry, nint end, T factor, ref T vector) =>
        Add(ref rows, ref values, entry, end, factor, ref vector);

    /// <summary><see cref="Dot"/>, moved into a double every few thousand terms. That keeps float accurate at any length.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double WideDot(ref int rows, ref T values, nint entry, nint end, ref T vector)
    {
        if (typeof(T) == typeof(double))
        {
            return Real.ToDouble(Dot(ref rows, ref values, entry, end, ref vector));
        }

        double sum = 0;
        for (nint stop; entry < end; entry = stop)
        {
            stop = entry + Math.Min(LongestSum, end - entry);
            sum += Real.ToDouble(Dot(ref rows, ref values, entry, stop, ref vector));
        }

        return sum;
    }

    /// <summary>Σ value·vector[row].</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Dot(ref int rows, ref T values, nint entry, nint end, ref T vector)
    {
        ref int row = ref Unsafe.Add(ref rows, entry);
        ref T value = ref ValueAt(ref values, entry);
        nint left = end - entry;
        Vector128<T> first = default, second = default;
        for (; left >= 4; left -= 4)
        {
            FetchAhead(ref row, ref value);
            AddPair(ref first, ref row, ref value, 0, ref vector);
            AddPair(ref second, ref row, ref value, 2, ref vector);
            row = ref Unsafe.Add(ref row, 4);
            value = ref ValueAt(ref value, 4);
        }

        if ((left & 2) != 0)
        {
            AddPair(ref first, ref row, ref value, 0, ref vector);
        }

        first += second;
        T sum = first[0] + first[1];
        return (left & 1) == 0 ? sum : AddProduct(ref value, left - 1, Unsafe.Add(ref vector, RowAt(ref row, left - 1)), sum);
    }

    /// <summary>vector[row] += factor·value.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Add(ref int rows, ref T values, nint entry, nint end, T factor, ref T vector)
    {
        ref int row = ref Unsafe.Add(ref rows, entry);
        ref T value = ref ValueAt(ref values, entry);
        nint left = end - entry;
        for (; left >= 4; left -= 4)
        {
            FetchAhead(ref row, ref value);
            nuint a = RowAt(ref row, 0), b = RowAt(ref row, 1), c = RowAt(ref row, 2), d = RowAt(ref row, 3);
            Unsafe.Add(ref vector, a) = AddProduct(ref value, 0, factor, Unsafe.Add(ref vector, a));
            Unsafe.Add(ref vector, b) = AddProduct(ref value, 1, factor, Unsafe.Add(ref vector, b));
            Unsafe.Add(ref vector, c) = AddProduct(ref value, 2, factor, Unsafe.Add(ref vector, c));
            Unsafe.Add(ref vector, d) = AddProduct(ref value, 3, factor, Unsafe.Add(ref vector, d));
            row = ref Unsafe.Add(ref row, 4);
            value = ref ValueAt(ref value, 4);
        }

        if ((left & 2) != 0)
        {
            nuint a = RowAt(ref row, 0), b = RowAt(ref row, 1);
            Unsafe.Add(ref vector, a) = AddProduct(ref value, 0, factor, Unsafe.Add(ref vector, a));
            Unsafe.Add(ref vector, b) = AddProduct(ref value, 1, factor, Unsafe.Add(ref vector, b));
        }

        if ((left & 1) != 0)
        {
            nuint last = RowAt(ref row, left - 1);
            Unsafe.Add(ref vector, last) = AddProduct(ref value, left - 1, factor, Unsafe.Add(ref vector, last));
        }
    }

    /// <summary>Adds the products of two entries to the first two lanes, in fewer instructions than two scalar sums take.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddPair(ref Vector128<T> sums, ref int rows, ref T values, nint entry, ref T vector)
    {
        Vector128<T> pair = TwoEntries.Load(ref vector, RowAt(ref rows, entry), RowAt(ref rows, entry + 1));
        if (typeof(TEntries) == typeof(UnitEntries<T>))
        {
            sums += pair;
        }
        else if (typeof(T) == typeof(double))
        {
            sums = Vector128.MultiplyAddEstimate(pair.AsDouble(), TEntries.Pair(ref values, entry).AsDouble(), sums.AsDouble())
                .As<double, T>();
        }
        else
        {
            sums = Vector128.MultiplyAddEstimate(pair.AsSingle(), TEntries.Pair(ref values, entry).AsSingle(), sums.AsSingle())
                .As<float, T>();
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void FetchAhead(ref int row, ref T value)
    {
        if (typeof(TEntries) != typeof(UnitEntries<T>) && typeof(TEntries) != typeof(CachedEntries<T>))
        {
            Prefetch.At(in value, Ahead);
            Prefetch.At(in row, Ahead);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static nuint RowAt(ref int rows, nint entry) => (uint)Unsafe.Add(ref rows, entry);

    /// <summary>Without values there is no array, and a reference must not leave it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ref T ValueAt(ref T values, nint entry) =>
        ref typeof(TEntries) == typeof(UnitEntries<T>) ? ref values : ref Unsafe.Add(ref values, entry);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T AddProduct(ref T values, nint entry, T factor, T sum) =>
        typeof(TEntries) == typeof(UnitEntries<T>) ? sum + factor : T.MultiplyAddEstimate(TEntries.At(ref values, entry), factor, sum);
}
