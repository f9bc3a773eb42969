using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using FastVi.Kernels;
using FastVi.LinearAlgebra;

namespace FastVi.Models.Regression;

/// <summary>Ax, kept for the last x, since a solve asks for the gradient, the curvatures and the gap at one point.</summary>
internal sealed class RowScores<T>(LinearOperator<T> matrix, LinearOperator<T> bound, Workspace workspace)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Picking an entry out of a dense row costs about as much as this many in a run.</summary>
    private const int PickCost = 12;

    /// <summary>Empty where the matrix has so few entries that the products saved would not pay for copying every x.</summary>
    private readonly Buffer<T> _point =
        workspace.Rent<T>(matrix is SparseRows<T> rows && rows.Store.NonZeroCount / 2 < matrix.Columns ? 0 : matrix.Columns);
    private readonly Buffer<T> _scores = workspace.Rent<T>(matrix.Rows);
    private readonly Buffer<int> _support = workspace.Rent<int>(matrix is DenseMatrix<T> ? matrix.Columns / PickCost : 0);

    /// <summary>The caller's own operator may change, so nothing of it is kept.</summary>
    private readonly bool _isStored = matrix is DenseMatrix<T> or SparseMatrix<T> or SparseRows<T>;
    private bool _isKept;

    public bool CanKeep => _isStored && _point.Length > 0;

    /// <summary>Valid until the next call.</summary>
    public ReadOnlySpan<T> At(ReadOnlySpan<T> x)
    {
        if (_isKept && MemoryMarshal.AsBytes(x).SequenceEqual(MemoryMarshal.AsBytes(_point.Span)))
        {
            return _scores;
        }

        if (_isStored && !MemoryMarshal.AsBytes(x).ContainsAnyExcept((byte)0))
        {
            _scores.Span.Clear();
        }
        else if (matrix is DenseMatrix<T> dense && FindSupport(x) is >= 0 and int count)
        {
            Pick(dense, x, _support.Span[..count]);
        }
        else
        {
            bound.Multiply(x, _scores);
        }

        x[.._point.Length].CopyTo(_point);
        _isKept = CanKeep;
        return _scores;
    }

    /// <summary>The number of nonzeros, or −1 if picking them would not pay.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int FindSupport(ReadOnlySpan<T> x)
    {
        Span<int> support = _support;
        int count = 0;
        for (int j = 0; j < x.Length; j++)
        {
            if (x[j] != T.Zero)
            {
                if (count == support.Length)
                {
                    return -1;
                }

                support[count++] = j;
            }
        }

        return count;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Pick(DenseMatrix<T> dense, ReadOnlySpan<T> x, ReadOnlySpan<int> support)
    {
        Span<T> scores = _scores;
        for (int i = 0; i < scores.Length; i++)
        {
            ReadOnlySpan<T> row = dense.Row(i);
            double sum = 0;
            foreach (int j in support)
            {
                sum += Real.ToDouble(row[j]) * Real.ToDouble(x[j]);
            }

            scores[i] = Real.From<T>(sum);
        }
    }
}
