using System.Diagnostics.CodeAnalysis;
using System.Numerics;
using FastVi.Kernels;
using FastVi.Kernels.Sparse;
using FastVi.LinearAlgebra;

namespace FastVi;

/// <summary>A sparse matrix. It copies its entries into a layout of its own choice, and never changes.</summary>
/// <remarks>The layout may hold further zeros, so a vector that is not finite can give NaN even where the matrix has no entry.</remarks>
/// <typeparam name="T">float or double.</typeparam>
[SuppressMessage("Design", "CA1000", Justification = "A static class SparseMatrix would clash with MathNet.Numerics's.")]
public sealed class SparseMatrix<T> : LinearOperator<T>, IBindable<LinearOperator<T>>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Checks and copies compressed sparse rows.</summary>
    /// <param name="rows">The number of rows.</param>
    /// <param name="columns">The number of columns.</param>
    /// <param name="rowStarts">Where each row starts in the other two spans, and then their length.</param>
    /// <param name="columnIndices">The column of each entry, counted from 0 and rising within a row.</param>
    /// <param name="values">The entries, all finite.</param>
    public SparseMatrix(int rows, int columns, ReadOnlySpan<int> rowStarts, ReadOnlySpan<int> columnIndices, ReadOnlySpan<T> values)
        : this(rows, columns, rowStarts, columnIndices, values, forWorkingSets: false)
    {
    }

    /// <summary>A solver that keeps to working sets has too few products with all columns to pay for a <see cref="ByteCopy{T}"/>.</summary>
    internal SparseMatrix(
        int rows, int columns, ReadOnlySpan<int> rowStarts, ReadOnlySpan<int> columnIndices, ReadOnlySpan<T> values, bool forWorkingSets)
        : base(rows, columns)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(rows, Array.MaxLength);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(columns, Array.MaxLength);
        Require.Length(rowStarts, rows + 1);
        Require.Length(values, columnIndices.Length);
        Store = new(rows, columns, rowStarts, columnIndices, values);
        if (!forWorkingSets)
        {
            Store.CopyBytes(rowStarts, columnIndices, values);
        }
    }

    /// <summary>The number of entries given, any zeros among them included.</summary>
    public int NonZeroCount => Store.NonZeroCount;

    internal ColumnStore<T> Store { get; }

    /// <summary>Copies entries that come in any order, and adds up those in the same place.</summary>
    /// <param name="rows">The number of rows.</param>
    /// <param name="columns">The number of columns.</param>
    /// <param name="rowIndices">The row of each entry, counted from 0.</param>
    /// <param name="columnIndices">The column of each entry, counted from 0.</param>
    /// <param name="values">The entries, all finite.</param>
    public static SparseMatrix<T> FromTriplets(
        int rows, int columns, ReadOnlySpan<int> rowIndices, ReadOnlySpan<int> columnIndices, ReadOnlySpan<T> values) =>
        CompressedRows.FromTriplets(rows, columns, rowIndices, columnIndices, values);

    /// <summary>Copies compressed sparse columns, and adds up entries in the same place.</summary>
    /// <param name="rows">The number of rows.</param>
    /// <param name="columns">The number of columns.</param>
    /// <param name="columnStarts">Where each column starts in the other two spans, and then their length.</param>
    /// <param name="rowIndices">The row of each entry, counted from 0, in any order within a column.</param>
    /// <param name="values">The entries, all finite.</param>
    public static SparseMatrix<T> FromCompressedColumns(
        int rows, int columns, ReadOnlySpan<int> columnStarts, ReadOnlySpan<int> rowIndices, ReadOnlySpan<T> values) =>
        CompressedRows.FromColumns(rows, columns, columnStarts, rowIndices, values);

    /// <summary>Writes the matrix as compressed sparse rows, into spans of length Rows + 1, NonZeroCount and NonZeroCount.</summary>
    public void CopyTo(Span<int> rowStarts, Span<int> columnIndices, Span<T> values)
    {
        Require.Length(rowStarts, Rows + 1);
        Require.Length(columnIndices, NonZeroCount);
        Require.Length(values, NonZeroCount);
        Require.Disjoint(rowStarts, columnIndices);
        Store.CopyTo(rowStarts, columnIndices, values);
    }

    LinearOperator<T> IBindable<LinearOperator<T>>.Bind(Workspace workspace) =>
        SparseProducts<T>.TeamFor(NonZeroCount, workspace.Team) is null ? this : new Threaded(Store, workspace);

    /// <inheritdoc/>
    protected override void MultiplyCore(ReadOnlySpan<T> x, Span<T> result) => SparseProducts<T>.Multiply(Store, Store.All, x, result);

    /// <inheritdoc/>
    protected override void MultiplyTransposedCore(ReadOnlySpan<T> x, Span<T> result) =>
        SparseProducts<T>.MultiplyTransposed(Store, Store.All, x, result);

    private sealed class Threaded(ColumnStore<T> store, Workspace workspace) : LinearOperator<T>(store.Rows, store.Columns)
    {
        private readonly Buffer<T> _scratch = workspace.Rent<T>(SparseProducts<T>.ScratchLength(store, workspace.Team));

        protected override void MultiplyCore(ReadOnlySpan<T> x, Span<T> result) =>
            SparseProducts<T>.Multiply(store, store.All, x, result, workspace.Team, _scratch);

        protected override void MultiplyTransposedCore(ReadOnlySpan<T> x, Span<T> result) =>
            SparseProducts<T>.MultiplyTransposed(store, store.All, x, result, workspace.Team);
    }
}
