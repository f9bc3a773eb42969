using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FastVi.Kernels.Sparse;

/// <summary>
/// A second form of a matrix of small whole numbers, such as counts, for products with all its columns. A well-filled matrix is kept
/// densely, once for each product. Any other is kept by rows, which turns the scatter of Ax into a gather; and memory that is then
/// still spare holds rare columns for Aᵀy.
/// </summary>
internal sealed class ByteCopy<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>A smaller matrix has products too short to be worth a copy.</summary>
    private const int LeastEntries = 1 << 14;

    /// <summary>At most one entry in this many may be no byte.</summary>
    private const int EntriesPerOutlier = 64;

    /// <summary>What a dense byte, a sliced entry and a sliced row cost in Ax, in entries by columns.</summary>
    private const double DenseCost = 0.2, SlicedEntryCost = 0.6, SlicedRowCost = 1;

    /// <summary>The zeros that fill slices of rare columns are expected to add this share to their entries.</summary>
    private const double RareFilling = 0.04;

    private readonly ByteSlices<T>? _rows, _columns;

    /// <summary>The time of Ax by these rows over that by the store's columns.</summary>
    private readonly double _costShare;

    /// <summary>The same time in entries by columns, which decides whether threads pay.</summary>
    private readonly long _cost;

    private ByteCopy(ColumnStore<T> store, ByteSlices<T>? rows, double costShare, ByteSlices<T>? columns, int columnCount)
    {
        _rows = rows;
        _costShare = costShare;
        _cost = (long)(costShare * store.ProductCost);
        _columns = columns;
        ColumnCount = columnCount;
    }

    /// <summary>Whether it can serve Ax.</summary>
    public bool HasRows => _rows is not null;

    /// <summary>The number of columns that it holds for Aᵀy. They are all, or else the first rare ones.</summary>
    public int ColumnCount { get; }

    /// <summary>Copies the rows that the store was built from. Null unless that is faster and fits in the store's spare memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static ByteCopy<T>? TryCreate(ColumnStore<T> store, CompressedLines<T> rows)
    {
        if (!ByteSlices<T>.IsSupported || store.NonZeroCount < LeastEntries)
        {
            return null;
        }

        int mostOutliers = store.NonZeroCount / EntriesPerOutlier, outliers = CountOutliers(rows.Values, mostOutliers);
        long room = Math.Min(Array.MaxLength, store.SpareBytes - (2L * outliers * ByteSlices<T>.OutlierBytes));
        return outliers > mostOutliers ? null : TryDense(store, rows, outliers, room) ?? TrySliced(store, rows, outliers, room);
    }

    /// <summary>result ← Ax, unless x is not finite, or has so many zeros that skipping their columns is faster.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryMultiply(ReadOnlySpan<T> x, Span<T> result, WorkerTeam? team)
    {
        if (_rows is null || x.Length - CountZeros(x) <= _costShare * x.Length || !VectorMath.AllFinite(x))
        {
            return false;
        }

        _rows.Multiply(x, result, SparseProducts<T>.TeamFor(_cost, team));
        return true;
    }

    /// <summary>Writes Aᵀy in the columns that it holds and returns their number, or returns 0 if y is not finite.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int MultiplyTransposed(ReadOnlySpan<T> y, Span<T> result, WorkerTeam? team)
    {
        if (_columns is null || !VectorMath.AllFinite(y))
        {
            return 0;
        }

        _columns.Multiply(y, result, SparseProducts<T>.TeamFor(_cost, team));
        return ColumnCount;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static ByteCopy<T>? TryDense(ColumnStore<T> store, CompressedLines<T> rows, int outliers, long room)
    {
        long bytes = DenseSlices<T>.BytesFor(store.Rows, store.Columns) + DenseSlices<T>.BytesFor(store.Columns, store.Rows);
        double costShare = DenseCost * bytes / 2 / store.ProductCost;
        if (bytes > room || costShare >= 1)
        {
            return null;
        }

        DenseSlices<T> byRows = new(store.Rows, store.Columns, outliers), byColumns = new(store.Columns, store.Rows, outliers);
        for (int row = 0; row < rows.Count; row++)
        {
            for (int entry = rows.Starts[row], end = rows.Starts[row + 1]; entry < end; entry++)
            {
                int column = rows.Indices[entry];
                T value = rows.Values.IsEmpty ? T.One : rows.Values[entry];
                byRows.Set(row, column, value);
                byColumns.Set(column, row, value);
            }
        }

        return new(store, byRows, costShare, byColumns, store.Columns);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static ByteCopy<T>? TrySliced(ColumnStore<T> store, CompressedLines<T> rows, int outliers, long room)
    {
        double cost = store.ProductCost;
        double costShare = ((SlicedEntryCost * store.NonZeroCount) + (SlicedRowCost * store.Rows)) / cost;
        int mostEntries = Math.Min(EntriesIn(room, store.Rows), (int)((cost - (SlicedRowCost * store.Rows)) / SlicedEntryCost));
        SparseSlices<T>? byRows = store.Columns <= SparseSlices<T>.LongestLine && mostEntries >= store.NonZeroCount
            ? SparseSlices<T>.TryCreate(rows, store.Columns, store.Rows, mostEntries, outliers)
            : null;

        room -= byRows?.Bytes ?? 0;
        CompressedLines<T> rare = store.FirstRareColumns(CountFitting(store.RareStarts, room));
        SparseSlices<T>? byColumns = store.Rows <= SparseSlices<T>.LongestLine && rare.Starts[^1] - rare.Starts[0] >= LeastEntries
            ? SparseSlices<T>.TryCreate(rare, store.Rows, store.Columns, EntriesIn(room, rare.Count), outliers)
            : null;
        return (byRows ?? byColumns) is null ? null : new(store, byRows, costShare, byColumns, byColumns is null ? 0 : rare.Count);
    }

    /// <summary>The sliced entries that fit in some bytes beside their lines.</summary>
    private static int EntriesIn(long room, int lines) => (int)((room - (SparseSlices<T>.LineBytes * lines)) / SparseSlices<T>.EntryBytes);

    /// <summary>How many of the first lines fit in some bytes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int CountFitting(ReadOnlySpan<int> starts, long room)
    {
        int count = 0;
        while (count < starts.Length - 1 && (1 + RareFilling) * (starts[count + 1] - starts[0]) <= EntriesIn(room, count + 1))
        {
            count++;
        }

        return count;
    }

    /// <summary>The number of values that no byte holds. It stops soon after passing <paramref name="most"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int CountOutliers(ReadOnlySpan<T> values, int most)
    {
        Vector<T> least = new(Real.From<T>(sbyte.MinValue)), largest = new(Real.From<T>(sbyte.MaxValue));
        ReadOnlySpan<Vector<T>> registers = MemoryMarshal.Cast<T, Vector<T>>(values);
        int count = values.Length % Vector<T>.Count; // The last few are taken to be outliers.
        for (int i = 0; i < registers.Length && count <= most; i++)
        {
            Vector<T> clamped = Vector.MinNative(Vector.MaxNative(registers[i], least), largest);
            Vector<T> whole = typeof(T) == typeof(double)
                ? Vector.Floor(clamped.As<T, double>()).As<double, T>()
                : Vector.Floor(clamped.As<T, float>()).As<float, T>();
            count += Vector<T>.Count - Vector.CountWhereAllBitsSet(Vector.Equals(whole, registers[i]));
        }

        return count;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int CountZeros(ReadOnlySpan<T> x)
    {
        ReadOnlySpan<Vector<T>> registers = MemoryMarshal.Cast<T, Vector<T>>(x);
        int zeros = x[(registers.Length * Vector<T>.Count)..].Count(T.Zero);
        foreach (Vector<T> register in registers)
        {
            zeros += Vector.Count(register, T.Zero);
        }

        return zeros;
    }
}
