using System.Numerics;
using System.Runtime.CompilerServices;

namespace FastVi;

/// <summary>
/// A pool of arrays on the pinned heap. ArrayPool's arrays move, which undoes their alignment to a cache line, and
/// a misaligned 512-bit access touches two lines.
/// </summary>
internal static class PinnedPool<T>
    where T : unmanaged
{
    private const int CacheLine = 64;
    private const long MostBytesKept = 256L << 20;
    private const int LongestPooled = 1 << 23;

    private static readonly Dictionary<int, Stack<T[]>> Free = [];
    private static long s_bytesKept;

    /// <summary>Uninitialised memory that starts on a cache line.</summary>
    public static unsafe ArraySegment<T> Rent(int length)
    {
        int capacity = Capacity(checked(length + (CacheLine / sizeof(T))));
        T[]? array = null;
        lock (Free)
        {
            if (Free.TryGetValue(capacity, out Stack<T[]>? stack) && stack.TryPop(out array))
            {
                s_bytesKept -= (long)capacity * sizeof(T);
            }
        }

        array ??= GC.AllocateUninitializedArray<T>(capacity, pinned: true);
        int padding = (int)(-(nint)Unsafe.AsPointer(ref array[0]) & (CacheLine - 1));
        return new(array, padding / sizeof(T), length);
    }

    public static void Return(T[] array)
    {
        long bytes = (long)array.Length * Unsafe.SizeOf<T>();
        lock (Free)
        {
            if (array.Length > LongestPooled || s_bytesKept + bytes > MostBytesKept)
            {
                return;
            }

            if (!Free.TryGetValue(array.Length, out Stack<T[]>? stack))
            {
                Free[array.Length] = stack = new();
            }

            stack.Push(array);
            s_bytesKept += bytes;
        }
    }

    /// <summary>Eight sizes to each doubling, so at most an eighth is wasted.</summary>
    private static int Capacity(int length)
    {
        int grain = length > LongestPooled ? 1 : 1 << Math.Max(4, BitOperations.Log2((uint)length) - 3);
        return (length + grain - 1) / grain * grain;
    }
}
