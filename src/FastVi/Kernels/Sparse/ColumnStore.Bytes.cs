using System.Runtime.CompilerServices;

namespace FastVi.Kernels.Sparse;

/// <summary>The store's <see cref="ByteCopy{T}"/>, and what decides whether it gets one.</summary>
internal sealed partial class ColumnStore<T>
{
    /// <summary>All forms of a matrix together may take this many times the memory of its compressed rows. The promise is 1.5.</summary>
    private const double MostMemoryShare = 1.48;

    /// <summary>The memory for a column's slot, start and count, with the window that sorts it.</summary>
    private const int ColumnBytes = 20;

    /// <summary>What a place of a full column costs in a product, in single entries.</summary>
    private const double FullCost = 0.3;

    public ByteCopy<T>? Bytes { get; private set; }

    /// <summary>The memory that a further form may take.</summary>
    public long SpareBytes
    {
        get
        {
            long compressedRows = ((long)NonZeroCount * (sizeof(int) + Unsafe.SizeOf<T>())) + ((long)Rows * sizeof(int));
            long entries = ((long)_rows.Length * sizeof(int)) + ((long)_values.Length * Unsafe.SizeOf<T>());
            long segments = ((long)Columns * ColumnBytes) + ((Blocks + 1L) * Frequent * sizeof(int));
            long patterns = (_groups.Length + 1L) * Rows * sizeof(ushort);
            long blockCounts = (long)BlockCountCells(Columns) * sizeof(int);
            return (long)(MostMemoryShare * compressedRows) - entries - segments - patterns - blockCounts;
        }
    }

    /// <summary>The time of a product with all columns, in single entries.</summary>
    public double ProductCost
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        get
        {
            GroupedColumns<T> grouped = GroupsOf(All);
            double cost = RareStarts[^1] - RareStarts[0] + (GroupRowCost * Rows * _groups.Length);
            for (int slot = 0; slot < Frequent; slot++)
            {
                int length = _frequentLengths[slot];
                cost += grouped.Contains(slot) ? 0 : length == Rows ? FullCost * length : length;
            }

            return cost;
        }
    }

    /// <summary>Call it before the store is shared, with the arrays that it was built from.</summary>
    public void CopyBytes(ReadOnlySpan<int> rowStarts, ReadOnlySpan<int> columnIndices, ReadOnlySpan<T> values) =>
        Bytes = ByteCopy<T>.TryCreate(this, new(rowStarts, columnIndices, IsBinary ? default : values));

    public CompressedLines<T> FirstRareColumns(int count) =>
        new(RareStarts[..(count + 1)], _rows, _values, _columnOfSlot.AsSpan(Frequent, count));
}
