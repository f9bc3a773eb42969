using System.Numerics;
using System.Runtime.CompilerServices;

namespace FastVi.Kernels.Dense;

/// <summary>A copy of some columns of a dense matrix, laid out as <see cref="DenseBlock{T}"/> is, for its product kernels.</summary>
internal sealed unsafe class PackedColumns<T>(int rows, int capacity, Workspace workspace)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Buffer<T> _entries = workspace.Rent<T>(capacity == 0 ? 0 : checked((rows * StrideFor(capacity)) + (2 * Line)));
    private int _columns;

    public int Capacity => capacity;

    private static int Line => 64 / sizeof(T);

    /// <summary>Copies some rows. Products need them all.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Fill(in DenseBlock<T> source, ReadOnlySpan<int> columns, int firstRow, int endRow)
    {
        int stride = StrideFor(columns.Length);
        _entries.Span.Slice(rows * stride, 2 * Line).Clear();
        _columns = columns.Length;
        for (int i = firstRow; i < endRow; i++)
        {
            ReadOnlySpan<T> from = source.Row(i);
            Span<T> to = _entries.Span.Slice(i * stride, stride);
            for (int k = 0; k < columns.Length; k++)
            {
                to[k] = from[columns[k]];
            }

            to[columns.Length..].Clear();
        }
    }

    public void Multiply(ReadOnlySpan<T> x, Span<T> result)
    {
        Require.Length(x, _columns);
        Require.Length(result, rows);
        fixed (T* entries = _entries.Span, input = x, output = result)
        {
            DenseProducts<T>.MultiplyRows(entries, StrideFor(_columns), rows, _columns, input, T.One, null, output);
        }
    }

    public void MultiplyTransposed(ReadOnlySpan<T> y, Span<T> result)
    {
        Require.Length(y, rows);
        Require.Length(result, _columns);
        fixed (T* entries = _entries.Span, input = y, output = result)
        {
            DenseProducts<T>.CombineRows(entries, StrideFor(_columns), rows, _columns, input, output);
        }
    }

    private static int StrideFor(int columns) => (columns + Line - 1) & -Line;
}
