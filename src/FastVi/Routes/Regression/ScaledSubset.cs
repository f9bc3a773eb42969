using System.Numerics;
using System.Numerics.Tensors;
using FastVi.Kernels;
using FastVi.Models.Regression;

namespace FastVi.Routes.Regression;

/// <summary>
/// Columns times their units, where <see cref="ColumnScales{T}"/> gives any. The units go on the vectors before and after a
/// product, so no square of a plain entry is ever formed unless it is safely in range.
/// </summary>
internal sealed class ScaledSubset<T>(ColumnSubset<T> plain, RowLoss<T> loss, Buffer<int> columns, Workspace workspace) : ColumnSubset<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Buffer<T> _coefficients = workspace.Rent<T>(loss.Matrix.Columns);
    private int _count;

    public override bool HasEntries => plain.HasEntries;

    public override bool HasExactDiagonal => plain.HasExactDiagonal;

    public override long Entries => plain.Entries;

    public override double ProductCost => plain.ProductCost;

    public override double GramCost => plain.GramCost;

    /// <summary>Up to this unit and down to its inverse, products of plain entries use at most half of the exponents of T.</summary>
    private static double LargestModerateUnit => typeof(T) == typeof(double) ? 1e75 : 1e9;

    private Span<T> Coefficients => _coefficients.Span[.._count];

    public override void Select(int count)
    {
        _count = count;
        plain.Select(count);
    }

    public override bool CopyPart(long work) => plain.CopyPart(work);

    public override void Multiply(ReadOnlySpan<T> x, Span<T> result)
    {
        if (!loss.Scales.HasUnits)
        {
            plain.Multiply(x, result);
            return;
        }

        ApplyUnits(x, Coefficients);
        plain.Multiply(Coefficients, result);
    }

    public override void MultiplyTransposed(ReadOnlySpan<T> y, Span<T> result)
    {
        plain.MultiplyTransposed(y, result);
        if (loss.Scales.HasUnits)
        {
            ApplyUnits(result, result);
        }
    }

    public override void GramDiagonal(ReadOnlySpan<T> weights, ReadOnlySpan<T> units, Span<T> result) =>
        plain.GramDiagonal(weights, units, result);

    public override void Gram(ReadOnlySpan<T> weights, Span<double> triangle, int part, int parts)
    {
        plain.Gram(weights, triangle, part, parts);
        if (!loss.Scales.HasUnits || part < parts - 1)
        {
            return;
        }

        for (int i = 0; i < _count; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                triangle[Place(i, j)] *= UnitAt(i) * UnitAt(j);
            }
        }

        for (int i = 0; i < _count; i++)
        {
            if (UnitAt(i) > LargestModerateUnit || UnitAt(i) < 1 / LargestModerateUnit)
            {
                FormFromProducts(i, weights, triangle);
            }
        }
    }

    private static int Place(int i, int j) => i < j ? Place(j, i) : (i * (i + 1) / 2) + j;

    /// <summary>Writes row and column i of the Gram matrix as Aᵀ(weights∘aᵢ).</summary>
    private void FormFromProducts(int i, ReadOnlySpan<T> weights, Span<double> triangle)
    {
        Span<T> coefficients = Coefficients, column = loss.RowScratch;
        coefficients.Clear();
        coefficients[i] = Real.From<T>(UnitAt(i));
        plain.Multiply(coefficients, column);
        TensorPrimitives.Multiply(column, weights, column);
        MultiplyTransposed(column, coefficients);
        for (int j = 0; j < coefficients.Length; j++)
        {
            triangle[Place(i, j)] = Real.ToDouble(coefficients[j]);
        }
    }

    private void ApplyUnits(ReadOnlySpan<T> vector, Span<T> result)
    {
        for (int i = 0; i < result.Length; i++)
        {
            result[i] = vector[i] * Real.From<T>(UnitAt(i));
        }
    }

    private double UnitAt(int i) => loss.Scales.UnitAt(columns.Span[i]);
}
