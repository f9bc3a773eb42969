using System.Numerics;
using System.Runtime.CompilerServices;

namespace FastVi.Kernels;

/// <summary>
/// A pool of blocks on the pinned heap. ArrayPool's arrays move, which undoes their alignment to a cache line, and
/// a misaligned 512-bit access touches two lines. Lengths are in 8-byte words.
/// </summary>
internal static class PinnedPool
{
    /// <summary>64 KiB.</summary>
    public const int UsualLength = 8192;

    /// <summary>Each thread keeps this many blocks of up to the usual length at hand, so that a small solver takes no lock.</summary>
    private const int MostAtHand = 6;

    private const long MostWordsKept = 32L << 20;
    private const int LongestPooled = 1 << 23;

    private static readonly Dictionary<int, Stack<long[]>> Free = [];
    private static readonly Lock Gate = new();
    private static long s_wordsKept;

    [ThreadStatic]
    private static Hand t_hand;

    /// <summary>An uninitialised block of at least this length.</summary>
    public static long[] Rent(int length)
    {
        int capacity = Capacity(length);
        foreach (ref long[]? place in t_hand)
        {
            if (place is { } atHand && atHand.Length == capacity)
            {
                place = null;
                return atHand;
            }
        }

        lock (Gate)
        {
            if (Free.TryGetValue(capacity, out Stack<long[]>? stack) && stack.TryPop(out long[]? block))
            {
                s_wordsKept -= capacity;
                return block;
            }
        }

        return HugePages.Allocate<long>(capacity, pinned: true);
    }

    public static void Return(long[] block)
    {
        long[]? spare = block.Length <= UsualLength ? KeepAtHand(block) : block;
        if (spare is { Length: <= LongestPooled })
        {
            Share(spare);
        }
    }

    /// <summary>Lets go of the shared blocks and of this thread's, so that a measurement sees all that a solver rents.</summary>
    public static void Clear()
    {
        t_hand = default;
        lock (Gate)
        {
            Free.Clear();
            s_wordsKept = 0;
        }
    }

    /// <summary>Returns the block that had to make room, if any, so that sizes that nobody wants any more do not stay.</summary>
    private static long[]? KeepAtHand(long[] block)
    {
        Span<long[]?> places = t_hand;
        foreach (ref long[]? place in places)
        {
            if (place is null)
            {
                place = block;
                return null;
            }
        }

        long[]? last = places[^1];
        places[..^1].CopyTo(places[1..]);
        places[0] = block;
        return last;
    }

    private static void Share(long[] block)
    {
        lock (Gate)
        {
            if (s_wordsKept + block.Length > MostWordsKept)
            {
                Free.Clear(); // Otherwise sizes that nobody wants any more would keep out those in use.
                s_wordsKept = 0;
            }

            if (!Free.TryGetValue(block.Length, out Stack<long[]>? stack))
            {
                Free[block.Length] = stack = new();
            }

            stack.Push(block);
            s_wordsKept += block.Length;
        }
    }

    /// <summary>Eight sizes to each doubling, so at most an eighth is wasted.</summary>
    private static int Capacity(int length)
    {
        int grain = length > LongestPooled ? 1 : 1 << Math.Max(4, BitOperations.Log2((uint)length) - 3);
        return (length + grain - 1) & -grain;
    }

    [InlineArray(MostAtHand)]
    private struct Hand
    {
        private long[]? _block;
    }
}
