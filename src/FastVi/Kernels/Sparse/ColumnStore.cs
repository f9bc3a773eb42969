using System.Numerics;
using System.Runtime.CompilerServices;

namespace FastVi.Kernels.Sparse;

/// <summary>
/// A sparse matrix stored by columns, so that a product can skip zero coefficients or keep to a working set.
/// <para>
/// Each column has a slot. The frequent columns take the first slots and are cut into one segment for each block of rows,
/// stored block after block, so the block's part of the vector stays in cache. A rare column is a single
/// segment, and within a window the rare columns are sorted by length, so the processor predicts where each ends.
/// </para>
/// <para>The kernels rely on this: the rows of a segment rise, and lie in its block or, for a rare column, in the matrix.</para>
/// </summary>
internal sealed partial class ColumnStore<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The number of neighbouring rare columns that are sorted together.</summary>
    public const int Window = 8192;

    /// <summary>Below this many entries, prefetching them costs more than it gains.</summary>
    private const int StreamedEntries = 1 << 19;

    private readonly int[] _columnOfSlot, _slotOfColumn, _frequentLengths, _starts, _rows;

    /// <summary>Empty where every entry is 1. Gaps in a nearly full column are filled with −0, and an entry of −0 is kept as +0.</summary>
    private readonly T[] _values;

    public int Rows { get; }

    public int Columns => _slotOfColumn.Length;

    public int NonZeroCount { get; }

    public int Frequent => _frequentLengths.Length;

    public int Blocks { get; }

    public int BlockLength { get; }

    public bool IsBinary => _values.Length == 0;

    public bool IsCached => NonZeroCount < StreamedEntries;

    public ReadOnlySpan<int> EntryRows => _rows;

    public ReadOnlySpan<T> EntryValues => _values;

    /// <summary>Where the rare columns start, indexed by slot − <see cref="Frequent"/>, and where the last ends.</summary>
    public ReadOnlySpan<int> RareStarts => _starts.AsSpan(Blocks * Frequent);

    /// <summary>Every column, at its own index.</summary>
    public ColumnSelection All => new(default, _columnOfSlot, Frequent, NonZeroCount);

    /// <summary>Where the block's segments start, indexed by slot, and where the last ends.</summary>
    public ReadOnlySpan<int> BlockStarts(int block) => _starts.AsSpan(block * Frequent, Frequent + 1);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public (int First, int Count) RowsOf(int block) => (block * BlockLength, Math.Min(BlockLength, Rows - (block * BlockLength)));

    /// <summary>The entries stored for a column.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int LengthOf(int slot)
    {
        int segment = ((Blocks - 1) * Frequent) + slot;
        return slot < Frequent ? _frequentLengths[slot] : _starts[segment + 1] - _starts[segment];
    }

    /// <summary>Selects the given columns, each at its place in that list. The selection lives in the two spans.</summary>
    public ColumnSelection Select(ReadOnlySpan<int> columns, Span<int> slots, Span<int> positions)
    {
        int frequent = 0;
        long entries = 0;
        foreach (int column in columns)
        {
            frequent += _slotOfColumn[column] < Frequent ? 1 : 0;
            entries += LengthOf(_slotOfColumn[column]);
        }

        for (int i = 0, nextFrequent = 0, nextRare = frequent; i < columns.Length; i++)
        {
            int slot = _slotOfColumn[columns[i]];
            int place = slot < Frequent ? nextFrequent++ : nextRare++;
            slots[place] = slot;
            positions[place] = i;
        }

        return new(slots[..columns.Length], positions[..columns.Length], frequent, entries);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void CopyTo(Span<int> rowStarts, Span<int> columnIndices, Span<T> values)
    {
        // Each row's cursor is kept one place further on, where it ends up as the start of the next row.
        Span<int> cursors = rowStarts[1..];
        rowStarts.Clear();
        for (int entry = 0; entry < _starts[(Blocks * Frequent) + Columns - Frequent]; entry++)
        {
            cursors[_rows[entry]] += IsGap(entry) ? 0 : 1;
        }

        int start = 0;
        foreach (ref int cursor in cursors)
        {
            start += cursor;
            cursor = start - cursor;
        }

        for (int column = 0; column < Columns; column++)
        {
            int slot = _slotOfColumn[column];
            for (int block = 0; block < SegmentsOf(slot); block++)
            {
                int segment = SegmentAt(slot, block);
                for (int entry = _starts[segment], end = _starts[segment + 1]; entry < end; entry++)
                {
                    if (!IsGap(entry))
                    {
                        int place = cursors[_rows[entry]]++;
                        columnIndices[place] = column;
                        values[place] = IsBinary ? T.One : _values[entry];
                    }
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsGap(int entry) => !IsBinary && T.IsZero(_values[entry]) && T.IsNegative(_values[entry]);
}

/// <summary>
/// Columns of a <see cref="ColumnStore{T}"/>, the frequent ones first, and the position of each in a vector of coefficients.
/// </summary>
internal readonly ref struct ColumnSelection(ReadOnlySpan<int> slots, ReadOnlySpan<int> positions, int frequent, long entries)
{
    private readonly ReadOnlySpan<int> _slots = slots;

    public ReadOnlySpan<int> Positions { get; } = positions;

    public int Count => Positions.Length;

    public int Frequent { get; } = frequent;

    public long Entries { get; } = entries;

    public bool IsWhole => _slots.IsEmpty && Count > 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Slot(int index) => (uint)index < (uint)_slots.Length ? _slots[index] : index;
}
