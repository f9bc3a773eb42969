using System.Numerics;
using static System.FormattableString;

namespace FastVi;

/// <summary>An immutable sparse matrix. It copies its input and chooses its own layout.</summary>
/// <typeparam name="T">float or double.</typeparam>
public sealed class SparseMatrix<T> : LinearOperator<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly int[] _starts, _indices;
    private readonly T[] _values;

    /// <summary>Takes compressed sparse rows.</summary>
    /// <param name="rows">The number of rows.</param>
    /// <param name="columns">The number of columns.</param>
    /// <param name="rowStarts">Where each row starts in the other two spans, and then their length.</param>
    /// <param name="columnIndices">Zero-based, and rising within a row.</param>
    /// <param name="values">Finite.</param>
    public SparseMatrix(int rows, int columns, ReadOnlySpan<int> rowStarts, ReadOnlySpan<int> columnIndices, ReadOnlySpan<T> values)
        : base(rows, columns)
    {
        Require.Length(rowStarts, rows + 1);
        Require.Length(values, columnIndices.Length);
        Require.Finite(values);
        (_starts, _indices, _values) = (rowStarts.ToArray(), columnIndices.ToArray(), values.ToArray());
        for (int row = 0; row <= rows; row++)
        {
            if (_starts[0] != 0 || _starts[row] > (row < rows ? _starts[row + 1] : _indices.Length) || _starts[rows] != _indices.Length)
            {
                throw new ArgumentException(Invariant($"rowStarts must go from 0 to {_indices.Length} without falling."), nameof(rowStarts));
            }
        }

        for (int row = 0; row < rows; row++)
        {
            for (int entry = _starts[row], last = -1; entry < _starts[row + 1]; last = _indices[entry++])
            {
                if (_indices[entry] <= last || _indices[entry] >= columns)
                {
                    throw new ArgumentException(Invariant($"columnIndices must rise within a row and be in [0, {columns}), but row {row} has {_indices[entry]}."), nameof(columnIndices));
                }
            }
        }
    }

    /// <summary>The number of stored entries.</summary>
    public int NonZeroCount => _indices.Length;

    /// <summary>Writes the matrix as compressed sparse rows, into spans of length Rows + 1, NonZeroCount and NonZeroCount.</summary>
    public void CopyTo(Span<int> rowStarts, Span<int> columnIndices, Span<T> values)
    {
        Require.Length(rowStarts, Rows + 1);
        Require.Length(columnIndices, NonZeroCount);
        Require.Length(values, NonZeroCount);
        _starts.CopyTo(rowStarts);
        _indices.CopyTo(columnIndices);
        _values.CopyTo(values);
    }

    /// <inheritdoc/>
    protected override void MultiplyCore(ReadOnlySpan<T> x, Span<T> result)
    {
        for (int row = 0; row < Rows; row++)
        {
            T sum = T.Zero;
            for (int entry = _starts[row]; entry < _starts[row + 1]; entry++)
            {
                sum += _values[entry] * x[_indices[entry]];
            }

            result[row] = sum;
        }
    }

    /// <inheritdoc/>
    protected override void MultiplyTransposedCore(ReadOnlySpan<T> x, Span<T> result)
    {
        result.Clear();
        for (int row = 0; row < Rows; row++)
        {
            for (int entry = _starts[row]; entry < _starts[row + 1]; entry++)
            {
                result[_indices[entry]] += _values[entry] * x[row];
            }
        }
    }
}
