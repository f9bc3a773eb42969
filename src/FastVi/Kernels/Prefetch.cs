using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace FastVi.Kernels;

/// <summary>Asks for memory ahead of its use, since the processor's own prefetcher stops at each page.</summary>
internal static class Prefetch
{
    /// <summary>A hint that cannot fault, so the index may lie beyond the array.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe void At<TItem>(ref readonly TItem start, nint index)
        where TItem : unmanaged
    {
        if (Sse.IsSupported)
        {
            Sse.Prefetch0((TItem*)Unsafe.AsPointer(in start) + index);
        }
    }

    /// <summary>The same for a constant number of bytes from the index on, up to four cache lines.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe void Bytes<TItem>(ref readonly TItem start, nuint index, int count)
        where TItem : unmanaged
    {
        if (!Sse.IsSupported)
        {
            return;
        }

        byte* first = (byte*)((TItem*)Unsafe.AsPointer(in start) + index);
        Sse.Prefetch0(first);
        if (count > 64)
        {
            Sse.Prefetch0(first + 64);
        }

        if (count > 128)
        {
            Sse.Prefetch0(first + 128);
            Sse.Prefetch0(first + 192);
        }
    }
}
