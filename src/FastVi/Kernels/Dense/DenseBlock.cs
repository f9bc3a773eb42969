using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FastVi;

/// <summary>
/// The storage of a dense matrix: rows that start on cache lines, with zeros between and after them, so that a kernel
/// may load a whole register at the end of any row.
/// </summary>
internal readonly struct DenseBlock<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Pinning keeps the alignment for good, but a pinned array costs more to make than a small matrix does to solve.</summary>
    private const int SmallestPinnedBytes = 8192;

    private readonly T[] _array;
    private readonly int _offset;

    /// <summary>Copies rows × columns finite entries.</summary>
    public unsafe DenseBlock(int rows, int columns, ReadOnlySpan<T> rowMajor)
    {
        Require.Length(rowMajor, checked(rows * columns));
        int line = 64 / sizeof(T);
        long padded = ((long)columns + line - 1) / line * line;
        (Rows, Columns, Stride) = (rows, columns, columns < line || rows * padded > Array.MaxLength - (2 * line) ? columns : (int)padded);
        int length = checked((rows * Stride) + (2 * line));
        _array = GC.AllocateUninitializedArray<T>(length, pinned: length >= SmallestPinnedBytes / sizeof(T));
        _offset = (int)(-(nint)Unsafe.AsPointer(ref _array[0]) & 63) / sizeof(T);
        for (int i = 0; i < rows; i++)
        {
            Span<T> row = _array.AsSpan(_offset + (i * Stride), Stride);
            rowMajor.Slice(i * columns, columns).CopyTo(row);
            row[columns..].Clear();
        }

        _array.AsSpan(_offset + (rows * Stride)).Clear();
    }

    public int Rows { get; }

    public int Columns { get; }

    public int Stride { get; }

    /// <summary>The rows and the padding after them.</summary>
    public ReadOnlySpan<T> Entries => _array.AsSpan(_offset);

    public static ReadOnlySpan<T> Flatten(T[,] entries) =>
        MemoryMarshal.CreateReadOnlySpan(ref Unsafe.As<byte, T>(ref MemoryMarshal.GetArrayDataReference(entries)), entries.Length);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<T> Row(int row) => new(_array, _offset + (row * Stride), Columns);
}
