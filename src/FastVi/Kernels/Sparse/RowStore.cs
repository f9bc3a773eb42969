using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FastVi.Kernels.Sparse;

/// <summary>A sparse matrix in compressed rows of its own, which it has checked, so its loops need no bounds.</summary>
internal sealed class RowStore<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>So many entries show the share of their mean.</summary>
    private const int SampleLength = 128;

    private readonly int[] _starts, _indices;
    private readonly T[] _values;

    private RowStore(int columns, int[] starts, int[] indices, T[] values)
    {
        Columns = columns;
        _starts = starts;
        _indices = indices;
        _values = values;
    }

    public int Rows => _starts.Length - 1;

    public int Columns { get; }

    public int NonZeroCount => _indices.Length;

    public ReadOnlySpan<T> Values => _values;

    /// <summary>
    /// Null unless the arrays are well formed. It keeps the values, and checks its own copies of the rest, which nobody can change.
    /// </summary>
    public static RowStore<T>? TryCreate(int rows, int columns, ReadOnlySpan<int> starts, ReadOnlySpan<int> indices, T[] values)
    {
        var store = new RowStore<T>(columns, starts.ToArray(), HugePages.Allocate<int>(indices.Length), values);
        indices.CopyTo(store._indices);
        return values.Length == indices.Length && AreWellFormed(rows, columns, store._starts, store._indices) ? store : null;
    }

    public static RowStore<T> Transpose(ColumnStore<T> source)
    {
        int[] starts = new int[source.Rows + 1];
        foreach (int row in source.EntryRows)
        {
            starts[row + 1]++;
        }

        for (int row = 0; row < source.Rows; row++)
        {
            starts[row + 1] += starts[row];
        }

        var store = new RowStore<T>(source.Columns, starts, HugePages.Allocate<int>(starts[^1]), HugePages.Allocate<T>(starts[^1]));
        source.Visit(new Filler([.. starts], store._indices, store._values));
        return store;
    }

    /// <summary>Whether the starts rise from 0 to the number of entries, and each row's indices rise within the columns.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static bool AreWellFormed(int rows, int columns, ReadOnlySpan<int> starts, ReadOnlySpan<int> indices)
    {
        if (rows < 0 || starts.Length != rows + 1 || starts[0] != 0 || starts[^1] != indices.Length)
        {
            return false;
        }

        // Every fall from one index to the next must be at the start of a row.
        int fallsAtStarts = 0;
        for (int row = 0; row < rows; row++)
        {
            int start = starts[row], end = starts[row + 1];
            if (end < start || end > indices.Length || (end > start && (indices[start] < 0 || indices[end - 1] >= columns)))
            {
                return false;
            }

            fallsAtStarts += end > start && start > 0 && indices[start] <= indices[start - 1] ? 1 : 0;
        }

        return CountFalls(indices) == fallsAtStarts;
    }

    /// <summary>
    /// Whether the entries' mean alone adds about as much to the largest eigenvalue of AAᵀ as a row's square, which it does with
    /// (entries of a column)·mean²/(mean square) above 1.
    /// </summary>
    public bool DoRowsPullTogether()
    {
        (int count, double sum, double squares, _) = PowerSums.OfSample(Values, SampleLength);
        return NonZeroCount * sum * sum > Columns * squares * count;
    }

    /// <summary>The matrix of the columns that have entries, which shares this one's values, and those columns in rising order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (RowStore<T> Store, int[] Columns) WithoutEmptyColumns()
    {
        // A bit for each column, and the number of bits before each word.
        ulong[] words = new ulong[(Columns >> 6) + 1];
        int[] before = new int[words.Length];
        foreach (int column in _indices)
        {
            words[column >> 6] |= 1UL << column;
        }

        int used = 0;
        for (int word = 0; word < words.Length; word++)
        {
            before[word] = used;
            used += BitOperations.PopCount(words[word]);
        }

        int[] indices = HugePages.Allocate<int>(_indices.Length), columns = HugePages.Allocate<int>(used);
        for (int entry = 0; entry < indices.Length; entry++)
        {
            int column = _indices[entry];
            int place = before[column >> 6] + BitOperations.PopCount(words[column >> 6] & ((1UL << column) - 1));
            indices[entry] = place;
            columns[place] = column;
        }

        return (new(used, _starts, indices, _values), columns);
    }

    /// <summary>⟨row, x⟩.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T Dot(int row, ReadOnlySpan<T> x)
    {
        Require.Length(x, Columns);
        return Segment<T, StoredEntries<T>>.Dot(
            ref MemoryMarshal.GetArrayDataReference(_indices), ref MemoryMarshal.GetArrayDataReference(_values),
            _starts[row], _starts[row + 1], ref MemoryMarshal.GetReference(x));
    }

    /// <summary>x ← x + factor·row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int row, T factor, Span<T> x) => Add<StoredEntries<T>>(row, factor, x);

    /// <summary>The same for a row that has just been read, and so needs no prefetching.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddCached(int row, T factor, Span<T> x) => Add<CachedEntries<T>>(row, factor, x);

    /// <summary>x ← x + factor·row∘row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddSquares(int row, T factor, Span<T> x) => Add<SquaredEntries<T>>(row, factor, x);

    public ReadOnlySpan<T> ValuesOf(int row) => _values.AsSpan(_starts[row].._starts[row + 1]);

    public void Visit<TVisitor>(TVisitor visitor)
        where TVisitor : struct, IEntryVisitor
    {
        for (int row = 0; row < Rows; row++)
        {
            for (int entry = _starts[row]; entry < _starts[row + 1]; entry++)
            {
                visitor.Add(row, _indices[entry], Real.ToDouble(_values[entry]));
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int CountFalls(ReadOnlySpan<int> indices)
    {
        if (indices.IsEmpty)
        {
            return 0;
        }

        ReadOnlySpan<Vector<int>> later = MemoryMarshal.Cast<int, Vector<int>>(indices[1..]);
        ReadOnlySpan<Vector<int>> earlier = MemoryMarshal.Cast<int, Vector<int>>(indices)[..later.Length];
        Vector<int> negatives = default;
        for (int k = 0; k < later.Length; k++)
        {
            negatives += Vector.LessThanOrEqual(later[k], earlier[k]);
        }

        int falls = -Vector.Sum(negatives);
        for (int i = 1 + (later.Length * Vector<int>.Count); i < indices.Length; i++)
        {
            falls += indices[i] <= indices[i - 1] ? 1 : 0;
        }

        return falls;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Add<TEntries>(int row, T factor, Span<T> x)
        where TEntries : struct, IEntries<T>
    {
        Require.Length(x, Columns);
        Segment<T, TEntries>.Add(
            ref MemoryMarshal.GetArrayDataReference(_indices), ref MemoryMarshal.GetArrayDataReference(_values),
            _starts[row], _starts[row + 1], factor, ref MemoryMarshal.GetReference(x));
    }

    private readonly record struct Filler(int[] Next, int[] Indices, T[] Entries) : IEntryVisitor
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(int row, int column, double value)
        {
            Indices[Next[row]] = column;
            Entries[Next[row]++] = Real.From<T>(value);
        }
    }
}
