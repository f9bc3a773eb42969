using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FastVi.Kernels.Sparse;

// Transposes and validates CSR arrays. All access here is bounds-checked, row numbers come from our own loops, and each
// segment is checked to be exactly full, so the store is sound even if another thread writes to the input meanwhile.
internal sealed partial class ColumnStore<T>
{
    /// <summary>A vector of doubles with more rows than this leaves the second-level cache.</summary>
    private const int MostCachedRows = 100_000;

    /// <summary>Longer columns are not told apart by the sort.</summary>
    private const int LongestSorted = 255;

    /// <summary>The table of counts by block may have one cell to this many entries.</summary>
    private const int EntriesPerCount = 4;

    /// <summary>The entries whose rows are on the stack at one time.</summary>
    private const int Batch = 1024;

    public ColumnStore(int rows, int columns, ReadOnlySpan<int> rowStarts, ReadOnlySpan<int> columnIndices, ReadOnlySpan<T> values)
    {
        (Rows, NonZeroCount) = (rows, columnIndices.Length);

        // Cutting a column pays once its segments outweigh the branch that ends each. In a short matrix, blocks for the first-level
        // cache save little; in a tall one, blocks for the second level save a miss on every entry.
        (int longestBlock, int shortestSegment) = rows <= MostCachedRows ? (4096, 64) : (32768, 12);

        // An even number of equal blocks shares well between threads.
        int wanted = rows <= longestBlock ? 1 : 2 * DivideUp(rows, 2 * longestBlock);
        BlockLength = 16 * Math.Max(1, DivideUp(DivideUp(rows, wanted), 16));
        Blocks = DivideUp(rows, BlockLength);

        if (!RowStore<T>.AreWellFormed(rows, columns, rowStarts, columnIndices))
        {
            RowPattern.Check(rows, columns, rowStarts, columnIndices); // It names the fault.
            RequireUnchanged(false);
        }

        (int[] counts, int[] blockCounts) = CountColumns(columns, rowStarts, columnIndices);
        bool binary = !values.ContainsAnyExcept(T.One);
        (_columnOfSlot, _slotOfColumn) = (HugePages.Allocate<int>(columns), HugePages.Allocate<int>(columns));
        _frequentLengths = new int[AssignSlots(counts, shortestSegment * Math.Max(1, Blocks))];
        int stored = NonZeroCount;
        for (int slot = 0; slot < Frequent; slot++)
        {
            // A full segment is a plain vector, which is worth a third more entries.
            int count = counts[_columnOfSlot[slot]];
            bool fill = !binary && count >= 0.75 * rows && (long)stored + rows - count <= Array.MaxLength;
            _frequentLengths[slot] = fill ? rows : count;
            stored += _frequentLengths[slot] - count;
        }

        _starts = HugePages.Allocate<int>(checked((Blocks * Frequent) + (columns - Frequent) + 1));
        _rows = HugePages.Allocate<int>(stored);
        _values = binary ? [] : HugePages.Allocate<T>(stored);
        Fill(counts, blockCounts, rowStarts, columnIndices, values);
        if (!VectorMath.AllFinite<T>(_values))
        {
            Require.Finite(values);
            RequireUnchanged(false);
        }

        FindGroups();
    }

    private static int DivideUp(int value, int divisor) => (int)(((long)value + divisor - 1) / divisor);

    private static void RequireUnchanged(bool holds)
    {
        if (!holds)
        {
            throw new InvalidOperationException("The arrays changed while the matrix was being built from them.");
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Tally(ReadOnlySpan<int> columnIndices, Span<int> counts)
    {
        foreach (int column in columnIndices)
        {
            counts[column]++;
        }
    }

    /// <summary>The size of the table of counts by block, or 0 if that would not be small beside the matrix.</summary>
    private int BlockCountCells(int columns) =>
        Blocks > 1 && (long)Blocks * columns <= NonZeroCount / EntriesPerCount ? Blocks * columns : 0;

    /// <summary>The entries of each column, and if there is a table for them, of each in each block of rows.</summary>
    private (int[] Counts, int[] BlockCounts) CountColumns(int columns, ReadOnlySpan<int> rowStarts, ReadOnlySpan<int> columnIndices)
    {
        int[] counts = new int[columns];
        if (BlockCountCells(columns) == 0)
        {
            Tally(columnIndices, counts);
            return (counts, []);
        }

        int[] blockCounts = new int[BlockCountCells(columns)];
        for (int block = 0; block < Blocks; block++)
        {
            (int first, int count) = RowsOf(block);
            Span<int> inBlock = blockCounts.AsSpan(block * columns, columns);
            Tally(columnIndices[rowStarts[first]..rowStarts[first + count]], inBlock);
            TensorPrimitives.Add(counts, inBlock, counts);
        }

        return (counts, blockCounts);
    }

    /// <summary>Returns the number of frequent columns.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int AssignSlots(int[] counts, int threshold)
    {
        int frequent = 0, rare = counts.Length;
        for (int column = 0; column < counts.Length; column++)
        {
            if (counts[column] >= threshold)
            {
                (_slotOfColumn[column], _columnOfSlot[frequent]) = (frequent, column);
                frequent++;
                rare--;
            }
        }

        Span<int> window = new int[Math.Min(Window, rare)], next = stackalloc int[LongestSorted + 2];
        for (int first = frequent, column = 0; first < counts.Length; first += window.Length)
        {
            window = window[..Math.Min(window.Length, counts.Length - first)];
            next.Clear();
            for (int taken = 0; taken < window.Length; column++)
            {
                if (counts[column] < threshold)
                {
                    window[taken++] = column;
                    next[Math.Min(counts[column], LongestSorted) + 1]++;
                }
            }

            for (int length = 1; length < next.Length; length++)
            {
                next[length] += next[length - 1];
            }

            foreach (int member in window)
            {
                int slot = first + next[Math.Min(counts[member], LongestSorted)]++;
                (_slotOfColumn[member], _columnOfSlot[slot]) = (slot, member);
            }
        }

        return frequent;
    }

    /// <summary><paramref name="cursors"/> comes in as the column counts, and becomes the place of each column's next entry.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Fill(
        int[] cursors, int[] blockCounts, ReadOnlySpan<int> rowStarts, ReadOnlySpan<int> columnIndices, ReadOnlySpan<T> values)
    {
        Span<int> rareStarts = _starts.AsSpan(Blocks * Frequent);
        int rareStart = _frequentLengths.Sum();
        ReadOnlySpan<int> rareColumns = _columnOfSlot.AsSpan(Frequent);
        rareStarts[0] = rareStart;
        for (int i = 0; i < rareColumns.Length; i++)
        {
            rareStarts[i + 1] = rareStarts[i] + cursors[rareColumns[i]];
            cursors[rareColumns[i]] = rareStarts[i];
        }

        int[] inBlock = new int[Frequent + 1];
        for (int slot = 0; slot < Frequent; slot++)
        {
            inBlock[slot] = cursors[_columnOfSlot[slot]];
        }

        int end = 0;
        for (int block = 0; block < Blocks; block++)
        {
            (int first, int count) = RowsOf(block);
            if (blockCounts.Length > 0)
            {
                for (int slot = 0; slot < Frequent; slot++)
                {
                    inBlock[slot] = blockCounts[(block * Columns) + _columnOfSlot[slot]];
                }
            }
            else if (Blocks > 1)
            {
                CountFrequent(columnIndices[rowStarts[first]..rowStarts[first + count]], inBlock);
            }

            Span<int> starts = _starts.AsSpan(block * Frequent, Frequent);
            for (int slot = 0; slot < starts.Length; slot++)
            {
                RequireUnchanged(inBlock[slot] <= count);
                starts[slot] = cursors[_columnOfSlot[slot]] = end;
                end = checked(end + (_frequentLengths[slot] == Rows ? count : inBlock[slot]));
            }

            Distribute(first, rowStarts.Slice(first, count + 1), columnIndices, values, cursors);
            for (int slot = 0; slot < starts.Length; slot++)
            {
                RequireUnchanged(cursors[_columnOfSlot[slot]] == starts[slot] + inBlock[slot]);
                if (_frequentLengths[slot] == Rows && inBlock[slot] < count)
                {
                    FillGaps(_rows.AsSpan(starts[slot], count), _values.AsSpan(starts[slot], count), inBlock[slot], first);
                }
            }
        }

        RequireUnchanged(end == rareStart);
        for (int i = 0; i < rareColumns.Length; i++)
        {
            RequireUnchanged(cursors[rareColumns[i]] == rareStarts[i + 1]);
        }
    }

    /// <summary>The rare columns all count in the last cell, which saves a branch.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void CountFrequent(ReadOnlySpan<int> columnIndices, Span<int> counts)
    {
        counts.Clear();
        int[] slots = _slotOfColumn;
        for (int i = 0, frequent = Frequent; frequent > 0 && i < columnIndices.Length; i++)
        {
            int beyond = slots[columnIndices[i]] - frequent;
            counts[frequent + (beyond & (beyond >> 31))]++;
        }
    }

    /// <summary>The end of a short row cannot be predicted, so a batch first learns each entry's row, and is then one long loop.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void Distribute(
        int firstRow, ReadOnlySpan<int> rowStarts, ReadOnlySpan<int> columnIndices, ReadOnlySpan<T> values, int[] cursors)
    {
        Span<int> rowOfEntry = stackalloc int[Batch + (2 * Vector<int>.Count)];
        int row = 0;
        for (int start = rowStarts[0], last = rowStarts[^1]; start < last;)
        {
            int length = Math.Min(Batch, last - start);
            for (int known = 0; known < length;)
            {
                int end = Math.Clamp(rowStarts[row + 1] - start, known, length + 1);
                var number = new Vector<int>(firstRow + row);
                do
                {
                    number.CopyTo(rowOfEntry[known..]);
                    number.CopyTo(rowOfEntry[(known + Vector<int>.Count)..]);
                    known += 2 * Vector<int>.Count;
                }
                while (known < end);

                known = end;
                row += end <= length ? 1 : 0;
            }

            Place(rowOfEntry[..length], columnIndices[start..], values[start..], cursors);
            start += length;
        }
    }

    /// <summary>
    /// The writes miss the cache, and stores alone would wait for one miss at a time. So it asks for each column's next line, or where
    /// there are too many columns to keep a line for each, for the place of a later entry.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void Place(ReadOnlySpan<int> rowOfEntry, ReadOnlySpan<int> columns, ReadOnlySpan<T> values, Span<int> cursors)
    {
        const int MostCachedColumns = 4096, Lookahead = 24, NextLine = 12;
        Span<int> rows = _rows;
        Span<T> stored = _values;
        ReadOnlySpan<int> laterColumns = cursors.Length > MostCachedColumns && columns.Length > Lookahead ? columns[Lookahead..] : default;
        columns = columns[..rowOfEntry.Length];
        values = values[..rowOfEntry.Length];
        for (int k = 0; k < rowOfEntry.Length; k++)
        {
            int place = cursors[columns[k]]++;
            int later = (uint)k < (uint)laterColumns.Length ? cursors[laterColumns[k]] : place + NextLine;
            rows[place] = rowOfEntry[k];
            Prefetch.At(in MemoryMarshal.GetReference(rows), later);
            if ((uint)place < (uint)stored.Length)
            {
                stored[place] = values[k] + T.Zero; // −0 + 0 is +0.
                Prefetch.At(in MemoryMarshal.GetReference(stored), later);
            }
        }
    }

    /// <summary>Spreads the first <paramref name="count"/> entries over the segment, each to its row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void FillGaps(Span<int> rows, Span<T> values, int count, int firstRow)
    {
        for (int place = rows.Length - 1; place >= 0; place--)
        {
            values[place] = count > 0 && rows[count - 1] == firstRow + place ? values[--count] : T.NegativeZero;
            rows[place] = firstRow + place;
        }
    }
}
