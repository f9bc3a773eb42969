using System.Numerics;

namespace FastVi;

/// <summary>Columns of a matrix known only through whole products. It serves the lasso, whose weights are all 1.</summary>
internal class OperatorSubset<T>(RowLoss<T> loss, Buffer<int> columns, Workspace workspace) : ColumnSubset<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Buffer<T> _whole = workspace.Rent<T>(loss.Matrix.Columns);
    private int _count;

    public override bool HasEntries => false;

    protected ReadOnlySpan<int> Columns => columns.Span[.._count];

    public override void Select(int count) => _count = count;

    public override void Multiply(ReadOnlySpan<T> x, Span<T> result)
    {
        Span<T> whole = _whole;
        ReadOnlySpan<int> chosen = Columns;
        whole.Clear();
        for (int i = 0; i < chosen.Length; i++)
        {
            whole[chosen[i]] = x[i];
        }

        loss.BoundMatrix.Multiply(whole, result);
    }

    public override void MultiplyTransposed(ReadOnlySpan<T> y, Span<T> result)
    {
        loss.BoundMatrix.MultiplyTransposed(y, _whole);
        Pick(_whole, result);
    }

    public override void GramDiagonal(ReadOnlySpan<T> weights, Span<T> result) => Pick(loss.SquaredNorms(), result);

    private void Pick(ReadOnlySpan<T> whole, Span<T> result)
    {
        ReadOnlySpan<int> chosen = Columns;
        for (int i = 0; i < chosen.Length; i++)
        {
            result[i] = whole[chosen[i]];
        }
    }
}

/// <summary>Columns of a dense matrix, whose Gram matrix comes from transposed blocks of its rows.</summary>
internal sealed class DenseSubset<T>(DenseMatrix<T> matrix, RowLoss<T> loss, Buffer<int> columns, Workspace workspace) : OperatorSubset<T>(loss, columns, workspace)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int BlockRows = 256;

    private readonly Buffer<T> _block = workspace.Rent<T>(Math.Min(BlockRows, matrix.Rows) * Math.Min(GramSolver.MostUnknowns, matrix.Columns));

    public override bool HasEntries => true;

    public override void Gram(ReadOnlySpan<T> weights, Span<double> triangle)
    {
        ReadOnlySpan<int> chosen = Columns;
        Span<T> block = _block;
        triangle.Clear();
        for (int first = 0; first < matrix.Rows; first += BlockRows)
        {
            int count = Math.Min(BlockRows, matrix.Rows - first);
            for (int row = 0; row < count; row++)
            {
                ReadOnlySpan<T> entries = matrix.Row(first + row);
                for (int i = 0; i < chosen.Length; i++)
                {
                    block[(i * count) + row] = entries[chosen[i]];
                }
            }

            for (int i = 0, place = 0; i < chosen.Length; i++)
            {
                for (int j = 0; j <= i; j++)
                {
                    triangle[place++] += VectorMath.Dot<T>(block.Slice(i * count, count), block.Slice(j * count, count));
                }
            }
        }
    }
}
