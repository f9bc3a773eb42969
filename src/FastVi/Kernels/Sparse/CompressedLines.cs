using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FastVi.Kernels.Sparse;

/// <summary>Compressed rows or columns. Empty values stand for 1, and empty places for each line's own number.</summary>
internal readonly ref struct CompressedLines<T>(
    ReadOnlySpan<int> starts, ReadOnlySpan<int> indices, ReadOnlySpan<T> values, ReadOnlySpan<int> places = default)
{
    private readonly ReadOnlySpan<int> _places = places;

    public ReadOnlySpan<int> Starts { get; } = starts;

    public ReadOnlySpan<int> Indices { get; } = indices;

    public ReadOnlySpan<T> Values { get; } = values;

    public int Count => Starts.Length - 1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int LengthOf(int line) => Starts[line + 1] - Starts[line];

    /// <summary>Asks for the start of a line that is about to be read.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void FetchAhead(int line) => Prefetch.At(in MemoryMarshal.GetReference(Indices), Starts[line]);

    /// <summary>Where the line's product goes in a result.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int PlaceOf(int line) => _places.IsEmpty ? line : _places[line];
}
