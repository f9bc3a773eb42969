using System.Numerics;
using FastVi.Kernels.Sparse;
using FastVi.LinearAlgebra;

namespace FastVi;

/// <summary>Stores the features of a regression in the way that suits their density.</summary>
public static class FeatureMatrix
{
    /// <summary>From this density on, dense storage takes about as much memory and its products are faster.</summary>
    private const double LeastDenseShare = 0.5;

    /// <summary>
    /// Checks and copies compressed sparse rows, as <see cref="SparseMatrix{T}"/> does. The result is a
    /// <see cref="DenseMatrix{T}"/> if at least half of the entries are given.
    /// </summary>
    /// <param name="rows">The number of rows.</param>
    /// <param name="columns">The number of columns.</param>
    /// <param name="rowStarts">Where each row starts in the other two spans, and then their length.</param>
    /// <param name="columnIndices">The column of each entry, counted from 0 and rising within a row.</param>
    /// <param name="values">The entries, all finite.</param>
    /// <param name="forRidge">
    /// Whether the penalty will be L2 alone. A sparse matrix that is wide, or square and standardised, is then kept by rows, which
    /// is faster for that and slower for L1. Any other that holds small whole numbers gets a second copy, for the same reason.
    /// </param>
    public static LinearOperator<T> FromCompressedRows<T>(
        int rows, int columns, ReadOnlySpan<int> rowStarts, ReadOnlySpan<int> columnIndices, ReadOnlySpan<T> values, bool forRidge = false)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        long size = (long)rows * columns;
        bool isDense = size > 0 && size < Array.MaxLength / 2 && values.Length >= LeastDenseShare * size;
        if (isDense && columnIndices.Length == values.Length && RowStore<T>.AreWellFormed(rows, columns, rowStarts, columnIndices))
        {
            return values.Length == size
                ? new DenseMatrix<T>(rows, columns, values)
                : DenseMatrix<T>.FromCheckedRows(rows, columns, rowStarts, columnIndices, values);
        }

        // The sparse matrix also names any fault of the arrays.
        bool suitsRows = forRidge && SparseRows<T>.SuitsRidge(rows, columns, values) && typeof(T) == typeof(double);
        LinearOperator<T>? byRows = suitsRows ? SparseRows<T>.TryCopy(rows, columns, rowStarts, columnIndices, values) : null;
        return byRows ?? new SparseMatrix<T>(rows, columns, rowStarts, columnIndices, values, forWorkingSets: !forRidge);
    }
}
