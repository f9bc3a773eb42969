using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FastVi;

/// <summary>The storage of a dense matrix.</summary>
internal readonly struct DenseBlock<T>(T[] array, int columns)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public static DenseBlock<T> CopyOf(int rows, int columns, ReadOnlySpan<T> rowMajor) => new(rowMajor[..(rows * columns)].ToArray(), columns);

    public static ReadOnlySpan<T> Flatten(T[,] entries) =>
        MemoryMarshal.CreateReadOnlySpan(ref Unsafe.As<byte, T>(ref MemoryMarshal.GetArrayDataReference(entries)), entries.Length);

    public Span<T> Row(int row) => array.AsSpan(row * columns, columns);
}
