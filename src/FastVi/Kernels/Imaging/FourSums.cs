using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FastVi.Kernels.Imaging;

/// <summary>The sums of four consecutive registers of a blurred row. Two of these cover the latency of two multiply-add pipes.</summary>
internal struct FourSums<TV, T>
    where TV : struct, ISimd<TV, T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public TV First, Second, Third, Fourth;

    /// <summary>result ← sums − minus for the first <paramref name="count"/> lanes of one register. An empty minus is 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void StoreFirst(TV sums, ReadOnlySpan<T> minus, Span<T> result, int index, int count)
    {
        TV subtrahend = minus.IsEmpty ? default : TV.LoadFirst(in minus[index], 0, count);
        TV.StoreFirst(sums - subtrahend, ref result[index], 0, count);
    }

    /// <summary>Adds one load to two sums, each with its own weight.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Share(TV pixels, TV weight, ref TV sum, TV otherWeight, ref TV otherSum)
    {
        TV.AddProduct(ref sum, weight, pixels);
        TV.AddProduct(ref otherSum, otherWeight, pixels);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(TV weight, ref readonly T view, nuint index)
    {
        TV.AddProduct(ref First, weight, in view, index);
        TV.AddProduct(ref Second, weight, in view, index + (nuint)TV.Count);
        TV.AddProduct(ref Third, weight, in view, index + (2 * (nuint)TV.Count));
        TV.AddProduct(ref Fourth, weight, in view, index + (3 * (nuint)TV.Count));
    }

    /// <summary>result ← sums − minus, from the index on, unchecked. Rows go in pairs, so it asks for the minus two rows on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Store(ReadOnlySpan<T> minus, Span<T> result, nuint index)
    {
        if (!minus.IsEmpty)
        {
            ref T subtrahend = ref Unsafe.Add(ref MemoryMarshal.GetReference(minus), index);
            Prefetch.Bytes(in subtrahend, 2 * (nuint)minus.Length, 4 * Unsafe.SizeOf<TV>());
            First -= TV.Load(in subtrahend, 0);
            Second -= TV.Load(in subtrahend, (nuint)TV.Count);
            Third -= TV.Load(in subtrahend, 2 * (nuint)TV.Count);
            Fourth -= TV.Load(in subtrahend, 3 * (nuint)TV.Count);
        }

        ref T output = ref Unsafe.Add(ref MemoryMarshal.GetReference(result), index);
        TV.Store(First, ref output, 0);
        TV.Store(Second, ref output, (nuint)TV.Count);
        TV.Store(Third, ref output, 2 * (nuint)TV.Count);
        TV.Store(Fourth, ref output, 3 * (nuint)TV.Count);
    }
}
