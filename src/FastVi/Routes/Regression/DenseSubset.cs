using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using FastVi.Kernels;
using FastVi.Kernels.Dense;
using FastVi.LinearAlgebra;
using FastVi.Models.Regression;

namespace FastVi.Routes.Regression;

/// <summary>Columns of a dense matrix. For repeated products, up to half of them are copied out; more are used where they lie.</summary>
internal sealed class DenseSubset<T> : OperatorSubset<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Picking an entry out of a row costs about as much as this many in a run.</summary>
    private const int PickCost = 4;

    /// <summary>Copying it to memory that is not in the cache takes as long as this many multiply-adds.</summary>
    private const int CopyWork = 12;

    private readonly DenseMatrix<T> _matrix;
    private readonly GramAccumulator _gram;
    private readonly PackedColumns<T> _copy;
    private int _copiedRows;

    public DenseSubset(DenseMatrix<T> matrix, RowLoss<T> loss, Buffer<int> columns, Workspace workspace)
        : base(loss, columns, workspace)
    {
        _matrix = matrix;
        _gram = new GramAccumulator(Math.Min(matrix.Columns, GramSolver.MostUnknowns), workspace);
        _copy = new PackedColumns<T>(matrix.Rows, matrix.Columns > GramSolver.MostUnknowns ? matrix.Columns / 2 : 0, workspace);
    }

    public override bool HasEntries => true;

    public override double ProductCost =>
        _matrix.Rows * (2 + ((Columns.Length <= _copy.Capacity ? Columns.Length : _matrix.Columns) / 2.0));

    /// <summary>Packing, and then some thirty products of two entries in a unit of time.</summary>
    public override double GramCost => (double)_matrix.Rows * Columns.Length * (1 + (Columns.Length / 50.0));

    private bool FitsCopy => Columns.Length <= _copy.Capacity && !Columns.IsEmpty && _matrix.Rows > 0;

    public override void Select(int count)
    {
        base.Select(count);
        _copiedRows = 0;
    }

    public override bool CopyPart(long work)
    {
        if (FitsCopy && _copiedRows < _matrix.Rows)
        {
            int rows = (int)Math.Min(_matrix.Rows - _copiedRows, 1 + (work / (CopyWork * Columns.Length)));
            _copy.Fill(_matrix.Block, Columns, _copiedRows, _copiedRows + rows);
            _copiedRows += rows;
        }

        return !FitsCopy || _copiedRows == _matrix.Rows;
    }

    public override void Multiply(ReadOnlySpan<T> x, Span<T> result)
    {
        if (TryCopy())
        {
            _copy.Multiply(x, result);
        }
        else
        {
            base.Multiply(x, result);
        }
    }

    public override void MultiplyTransposed(ReadOnlySpan<T> y, Span<T> result)
    {
        if (TryCopy())
        {
            _copy.MultiplyTransposed(y, result);
        }
        else
        {
            base.MultiplyTransposed(y, result);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void GramDiagonal(ReadOnlySpan<T> weights, ReadOnlySpan<T> units, Span<T> result)
    {
        ReadOnlySpan<int> chosen = Columns;
        if (units.IsEmpty && PickCost * chosen.Length > _matrix.Columns)
        {
            ColumnSquares<T>.Sum(_matrix.Block, weights, Whole);
            Pick(Whole, result);
            return;
        }

        result.Clear();
        for (int i = 0; i < weights.Length; i++)
        {
            ReadOnlySpan<T> row = _matrix.Row(i);
            T weight = weights[i];
            for (int k = 0; k < chosen.Length; k++)
            {
                T entry = units.IsEmpty ? row[chosen[k]] : row[chosen[k]] * units[chosen[k]];
                result[k] += weight * entry * entry;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Gram(ReadOnlySpan<T> weights, Span<double> triangle, int part, int parts)
    {
        ReadOnlySpan<int> chosen = Columns;
        bool isWhole = typeof(T) == typeof(double) && chosen.Length == _matrix.Columns;
        if (part == 0)
        {
            _gram.Restart(chosen.Length);
        }

        (int first, int end) = WorkerTeam.Share(weights.Length, part, parts);
        for (int i = first; i < end; i++)
        {
            double root = Math.Sqrt(Real.ToDouble(weights[i]));
            ReadOnlySpan<T> row = _matrix.Row(i);
            Span<double> scaled = _gram.Next();
            if (isWhole)
            {
                TensorPrimitives.Multiply(MemoryMarshal.Cast<T, double>(row), root, scaled);
                continue;
            }

            for (int k = 0; k < chosen.Length; k++)
            {
                scaled[k] = root * Real.ToDouble(row[chosen[k]]);
            }
        }

        if (part == parts - 1)
        {
            _gram.CopyTo(triangle);
        }
    }

    /// <summary>Makes the copy when it is first needed, if it fits.</summary>
    private bool TryCopy() => FitsCopy && CopyPart(long.MaxValue);
}
