using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FastVi.Kernels.Imaging;

/// <summary>
/// Two rows that a later stage will touch, the upper in two halves that may lie apart. A filter asks for them piece by piece while it
/// works in the first cache, which hides the wait. They are only hints, so their lengths do not matter. The default asks for none.
/// </summary>
[method: MethodImpl(MethodImplOptions.AggressiveInlining)]
internal readonly ref struct RowsAhead<T>(ReadOnlySpan<T> upperLeft, ReadOnlySpan<T> upperRight, ReadOnlySpan<T> lower)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ref T _upperLeft = ref MemoryMarshal.GetReference(upperLeft);
    private readonly ref T _upperRight = ref MemoryMarshal.GetReference(upperRight);
    private readonly ref T _lower = ref MemoryMarshal.GetReference(lower);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static RowsAhead<T> Of(ReadOnlySpan<T> upper, ReadOnlySpan<T> lower) => new(upper, upper[(upper.Length / 2)..], lower);

    /// <summary>Asks for four registers of each row, for a filter that has come as far as the index.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Fetch<TV>(nuint index)
        where TV : struct, ISimd<TV, T>
    {
        if (Unsafe.IsNullRef(in _lower))
        {
            return;
        }

        Prefetch.Bytes(in _upperLeft, index / 2, 2 * Unsafe.SizeOf<TV>());
        Prefetch.Bytes(in _upperRight, index / 2, 2 * Unsafe.SizeOf<TV>());
        Prefetch.Bytes(in _lower, index, 4 * Unsafe.SizeOf<TV>());
    }
}
