using System.Runtime.CompilerServices;
using static System.FormattableString;

namespace FastVi.IO;

/// <summary>An array that grows only with data that has really been read, to the size that the rest of the input suggests.</summary>
internal sealed class GrowingArray<T>
    where T : unmanaged
{
    private T[] _items = [];

    public int Count { get; set; }

    public Memory<T> Items => _items.AsMemory(0, Count);

    /// <summary>Room after the last item. The caller fills some of it and raises <see cref="Count"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<T> Reserve(int count, TextSource source)
    {
        if (count > _items.Length - Count)
        {
            Grow((long)Count + count, source);
        }

        return _items.AsSpan(Count);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(T item, TextSource source)
    {
        Reserve(1, source)[0] = item;
        Count++;
    }

    private void Grow(long needed, TextSource source)
    {
        if (needed > Limits.Entries)
        {
            throw new DataFormatException(source.Name, null, Invariant($"there are more rows or nonzeros than the limit of {Limits.Entries} in one process."));
        }

        // Readers fetch ahead of what they have parsed, so early guesses fall short and never overshoot by much.
        double progress = source.Progress, least = Math.Max(1024, 1.125 * needed);
        double guess = progress > 0 && needed > (1 << 15) ? Math.Clamp(1.1 * needed / progress, 1.25 * needed, 64.0 * needed) : 4.0 * needed;
        guess = progress == 0 && needed > (1 << 20) ? 1.5 * needed : guess;
        T[] larger = TryAllocate(Math.Max(guess, least)) ?? TryAllocate(least) ?? throw Limits.OutOfMemory(source.Name, null);
        Items.CopyTo(larger);
        _items = larger;
    }

    private static T[]? TryAllocate(double length)
    {
        try
        {
            return GC.AllocateUninitializedArray<T>((int)Math.Min(length, Limits.Entries));
        }
        catch (OutOfMemoryException)
        {
            return null;
        }
    }
}
