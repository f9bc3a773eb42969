using System.Numerics;
using FastVi.Kernels;
using FastVi.LinearAlgebra;
using FastVi.Models.Regression;

namespace FastVi.Routes.Regression;

/// <summary>Some columns A of a matrix, on this rank's rows. Vectors of coefficients have one entry for each.</summary>
internal abstract class ColumnSubset<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Whether the entries are at hand, so that <see cref="Gram"/> is available.</summary>
    public abstract bool HasEntries { get; }

    public virtual bool HasExactDiagonal => HasEntries;

    public virtual long Entries => 0;

    /// <summary>The time of a product and its transpose, in that of one stored entry of a sparse product.</summary>
    public virtual double ProductCost => 0;

    /// <summary>The time of <see cref="Gram"/> in the same unit.</summary>
    public virtual double GramCost => 0;

    public static ColumnSubset<T> Of(RowLoss<T> loss, Buffer<int> columns, Workspace workspace)
    {
        ColumnSubset<T> plain = loss.Matrix switch
        {
            SparseMatrix<T> sparse => new SparseSubset<T>(sparse.Store, columns, workspace),
            DenseMatrix<T> dense => new DenseSubset<T>(dense, loss, columns, workspace),
            SparseRows<T> rows when loss.Ranks is null => new RowSubset<T>(rows, loss, columns, workspace),
            _ => new OperatorSubset<T>(loss, columns, workspace),
        };
        return new ScaledSubset<T>(plain, loss, columns, workspace);
    }

    /// <summary>Takes the first <paramref name="count"/> entries of the list of columns given at construction.</summary>
    public abstract void Select(int count);

    /// <summary>Does this much of any copying that the first product would otherwise do. Returns whether all is done.</summary>
    public virtual bool CopyPart(long work) => true;

    /// <summary>result ← Ax.</summary>
    public abstract void Multiply(ReadOnlySpan<T> x, Span<T> result);

    /// <summary>result ← Aᵀy.</summary>
    public abstract void MultiplyTransposed(ReadOnlySpan<T> y, Span<T> result);

    /// <summary>The diagonal of Aᵀ·diag(weights)·A or an estimate, with each column times its entry in units, if any.</summary>
    public abstract void GramDiagonal(ReadOnlySpan<T> weights, ReadOnlySpan<T> units, Span<T> result);

    /// <summary>The lower triangle of Aᵀ·diag(weights)·A, row after row, once every part has been taken in turn.</summary>
    public virtual void Gram(ReadOnlySpan<T> weights, Span<double> triangle, int part, int parts) => throw new NotSupportedException();
}
