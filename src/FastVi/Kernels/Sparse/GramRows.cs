using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FastVi.Kernels.Sparse;

/// <summary>
/// The upper triangle of BᵀB, a row at a time (Gustavson 1978), where B is thousands of columns of a sparse matrix with its rows scaled.
/// It keeps B by rows, and costs half the sum of their squared lengths. The column after the matrix's last stands for one of ones.
/// </summary>
internal sealed class GramRows<T>(ColumnStore<T> store, EntryRoom room, Workspace workspace)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Buffer<int> _places = room.Indices;
    private readonly Buffer<double> _values = room.Values;

    /// <summary>Each row's entries from the next column on.</summary>
    private readonly Buffer<int> _starts = workspace.Rent<int>(store.Rows), _ends = workspace.Rent<int>(store.Rows);
    private readonly Buffer<int> _columnRows = workspace.Rent<int>(store.Rows);
    private readonly Buffer<double> _columnValues = workspace.Rent<double>(store.Rows), _factors = workspace.Rent<double>(store.Rows);
    private int _columns;

    /// <summary>The rows' factors, none negative, which the caller writes first.</summary>
    public Span<double> Factors => _factors;

    public static long RoomFor(long entries, int rows) => entries + rows;

    public bool CanHold(long entries) => RoomFor(entries, store.Rows) <= _places.Length;

    /// <summary>Makes room for these columns.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Count(ReadOnlySpan<int> columns)
    {
        Span<int> starts = _starts, ends = _ends;
        ends.Clear();
        foreach (int column in columns)
        {
            foreach (int row in _columnRows.Span[..Read(column)])
            {
                ends[row]++;
            }
        }

        int start = 0;
        for (int row = 0; row < starts.Length; row++)
        {
            starts[row] = start;
            start += ends[row];
        }

        ArgumentOutOfRangeException.ThrowIfGreaterThan(start, _places.Length);
        starts.CopyTo(ends);
    }

    /// <summary>Copies the columns that were counted.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Fill(ReadOnlySpan<int> columns)
    {
        Span<int> ends = _ends, places = _places, rows = _columnRows;
        Span<double> values = _values, entries = _columnValues;
        _columns = columns.Length;
        for (int place = 0; place < columns.Length; place++)
        {
            int length = Read(columns[place]);
            for (int k = 0; k < length; k++)
            {
                int entry = ends[rows[k]]++;
                places[entry] = place;
                values[entry] = entries[k];
            }
        }
    }

    /// <summary>Adds a column's products with itself and the later ones to their sums. Each column must come in its turn.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddProducts(int column, Span<double> sums)
    {
        Require.Length<double>(sums, _columns);
        Span<int> starts = _starts, ends = _ends, rows = _columnRows;
        Span<double> entries = _columnValues;
        ref int places = ref MemoryMarshal.GetReference(_places.Span);
        ref double values = ref MemoryMarshal.GetReference(_values.Span), first = ref MemoryMarshal.GetReference(sums);
        int length = Read(column);
        for (int k = 0; k < length; k++)
        {
            int row = rows[k];
            Segment<double, StoredEntries<double>>.Add(ref places, ref values, starts[row], ends[row], entries[k], ref first);
            starts[row]++;
        }
    }

    /// <summary>Brings a column of B into the scratch, and returns its length.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Read(int column)
    {
        if (column < store.Columns)
        {
            return store.Pack(column, _factors, _columnRows, _columnValues).Length;
        }

        Factors.CopyTo(_columnValues);
        for (int row = 0; row < store.Rows; row++)
        {
            _columnRows.Span[row] = row;
        }

        return store.Rows;
    }
}
