using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace FastVi.Kernels.Sparse;

/// <summary>
/// Some columns of a sparse matrix with their rows scaled, one after another, for coordinate descent. Each
/// is padded to whole groups with zeros in a spare last row, which saves the loops a tail.
/// </summary>
internal sealed class PackedSparseColumns<T>(ColumnStore<T> store, EntryRoom room, Workspace workspace)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Group = 4;

    private readonly Buffer<int> _rows = room.Indices;
    private readonly Buffer<double> _values = room.Values;
    private readonly Buffer<int> _ends = workspace.Rent<int>(store.Columns + 1);
    private int _count;

    /// <summary>The length of the vectors that the columns meet.</summary>
    public int Rows => store.Rows + 1;

    public static long RoomFor(long entries, int columns) => entries + ((Group - 1) * Math.Min(columns, entries));

    public bool CanHold(long entries, int columns) => RoomFor(entries, columns) <= _rows.Length;

    public void Clear()
    {
        _count = 0;
        _ends.Span[0] = 0;
    }

    /// <summary>Appends a column times the rows' factors, without the rows whose factor is negative.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public PackedColumn Append(int column, ReadOnlySpan<double> factors)
    {
        int start = _ends.Span[_count];
        Span<int> rows = _rows.Span[start..];
        Span<double> values = _values.Span[start..];
        PackedColumn packed = store.Pack(column, factors, rows, values);
        int length = packed.Length;
        for (; length % Group != 0; length++)
        {
            rows[length] = store.Rows;
            values[length] = 0;
        }

        _count++;
        _ends.Span[_count] = start + length;
        return packed;
    }

    /// <summary>The columns together with a vector.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Products With(Span<double> vector)
    {
        Require.Length<double>(vector, Rows);
        return new(_rows, _values, _ends.Span[..(_count + 1)], vector);
    }

    public readonly ref struct Products(Span<int> rows, Span<double> values, ReadOnlySpan<int> ends, Span<double> vector)
    {
        private readonly ref int _rows = ref MemoryMarshal.GetReference(rows);
        private readonly ref double _values = ref MemoryMarshal.GetReference(values), _vector = ref MemoryMarshal.GetReference(vector);
        private readonly ReadOnlySpan<int> _ends = ends;

        /// <summary>⟨column, vector⟩.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public double Dot(int column)
        {
            Vector128<double> first = default, second = default;
            for (nint k = _ends[column], end = _ends[column + 1]; k < end; k += Group)
            {
                first = Vector128.MultiplyAddEstimate(Cells(k), Vector128.LoadUnsafe(ref _values, (nuint)k), first);
                second = Vector128.MultiplyAddEstimate(Cells(k + 2), Vector128.LoadUnsafe(ref _values, (nuint)k + 2), second);
            }

            return Vector128.Sum(first + second);
        }

        /// <summary>vector ← vector + factor·column.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(int column, double factor)
        {
            for (nint k = _ends[column], end = _ends[column + 1]; k < end; k += Group)
            {
                AddEntry(k, factor);
                AddEntry(k + 1, factor);
                AddEntry(k + 2, factor);
                AddEntry(k + 3, factor);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private ref double Cell(nint entry) => ref Unsafe.Add(ref _vector, (uint)Unsafe.Add(ref _rows, entry));

        /// <summary>Those of this entry and the next.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private Vector128<double> Cells(nint entry) =>
            TwoEntries.Load(ref _vector, (uint)Unsafe.Add(ref _rows, entry), (uint)Unsafe.Add(ref _rows, entry + 1));

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private void AddEntry(nint entry, double factor)
        {
            ref double cell = ref Cell(entry);
            cell = double.MultiplyAddEstimate(Unsafe.Add(ref _values, entry), factor, cell);
        }
    }
}
