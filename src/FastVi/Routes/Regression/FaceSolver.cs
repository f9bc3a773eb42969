using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using FastVi.Kernels;
using FastVi.Kernels.Sparse;
using FastVi.LinearAlgebra;
using FastVi.Models.Regression;

namespace FastVi.Routes.Regression;

/// <summary>
/// Solves a Newton subproblem on thousands of nearly dependent sparse columns, where products would need a step for each flat direction.
/// The face is the unknowns that are not 0 or want to leave it. It factors their part of H densely, and takes active-set steps (Osborne,
/// Presnell and Turlach 2000), dropping each that reaches 0. None is added back: that is left to the next model. The factor costs
/// O(face³) and a step O(face²). It needs all rows in one process, and columns without units. It gives up if H is singular to rounding.
/// </summary>
internal sealed class FaceSolver<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The factor has room for 64 MiB at most, and for this many numbers to each entry of the matrix.</summary>
    private const int MostUnknowns = 2880, RoomPerEntry = 32;

    /// <summary>Above the rounding errors of so large a factor, so that dependent columns leave it definite.</summary>
    private const double Damping = 1e-12;

    /// <summary>The multiply-adds of a factorisation in the time of one entry of a product, and a model's usual steps.</summary>
    private const double WorkPerCost = 24, UsualSteps = 5;

    /// <summary>The rows of H that one piece of work forms.</summary>
    private const int RowsPerPiece = 48;

    private readonly NewtonSubproblem _set;
    private readonly Hessian<T> _hessian;
    private readonly GramRows<T> _gram;
    private readonly Cholesky _factors;

    /// <summary>For each unknown of the face: its place in the working set, its column, its sign, and its slope with that sign.</summary>
    private readonly Buffer<int> _face, _columns;
    private readonly Buffer<double> _signs, _slopes, _step;
    private Stage _stage;
    private int _size, _nextRow;

    private FaceSolver(ColumnStore<T> store, EntryRoom room, int capacity, NewtonSubproblem set, Hessian<T> hessian, Workspace workspace)
    {
        _set = set;
        _hessian = hessian;
        _gram = new(store, room, workspace);
        _factors = new(capacity, workspace);
        _face = workspace.Rent<int>(capacity);
        _columns = workspace.Rent<int>(capacity);
        _signs = workspace.Rent<double>(capacity);
        _slopes = workspace.Rent<double>(capacity);
        _step = workspace.Rent<double>(capacity);
    }

    private enum Stage
    {
        Count,
        Fill,
        Form,
        Factor,
        Minimise,
        Finished,
        Failed,
    }

    public bool HasFailed => _stage == Stage.Failed;

    /// <summary>The time of a usual model, in the unit of <see cref="Hessian{T}.ProductCost"/>.</summary>
    public double Cost => FormingCost + (Math.Pow(_set.Count, 3) / (6 * WorkPerCost)) + (UsualSteps * Math.Pow(_set.Count, 2));

    /// <summary>As if all rows were equally long.</summary>
    private double FormingCost => Math.Pow(_hessian.Entries, 2) / (2.0 * _gram.Factors.Length);

    private Span<int> Face => _face.Span[.._size];

    private Span<int> Columns => _columns.Span[.._size];

    private Span<double> Step => _step.Span[.._size];

    /// <summary>Null where it does not apply, or where <see cref="GramSolver"/> has as much room.</summary>
    public static FaceSolver<T>? TryCreate(RowLoss<T> loss, EntryRoom? room, NewtonSubproblem set, Hessian<T> hessian, Workspace workspace)
    {
        if (typeof(T) != typeof(double) || loss is not { Ranks: null, Matrix: SparseMatrix<T> sparse })
        {
            return null;
        }

        // A solution has no more nonzeros than rows, unless columns repeat, and a face on the way to it may.
        double useful = Math.Min(loss.Dimension, 2.0 * sparse.Rows);
        int capacity = (int)Math.Min(useful, Math.Min(MostUnknowns, Math.Sqrt((double)RoomPerEntry * sparse.NonZeroCount)));
        return capacity > GramSolver.MostUnknowns
            ? new(sparse.Store, room ?? EntryRoom.For(sparse.Store, workspace), capacity, set, hessian, workspace)
            : null;
    }

    /// <summary>Begins from the working set's point and slope, after its diagonal is written. False if the face is too large.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryStart()
    {
        ReadOnlySpan<double> point = _set.Point, slope = _set.Slope, penalties = _set.Penalties;
        if (!_gram.CanHold(_hessian.Entries))
        {
            return false;
        }

        _size = 0;
        for (int i = 0; i < point.Length; i++)
        {
            if (NewtonSubproblem.IsHeld(point[i], penalties[i]) && Math.Abs(slope[i]) <= penalties[i])
            {
                continue;
            }

            if (_size == _face.Length)
            {
                return false;
            }

            _face.Span[_size] = i;
            _step.Span[_size] = -point[i] * point[i] * _set.Diagonal[i];
            _size++;
        }

        // The small ones are the likeliest to leave, which costs least from the end of the factor.
        Step.Sort(Face);
        for (int k = 0; k < _size; k++)
        {
            int i = Face[k];
            Columns[k] = _set.Indices.Span[i];
            _signs.Span[k] = penalties[i] == 0 ? 0 : double.CopySign(1, point[i] == 0 ? -slope[i] : point[i]);
            _slopes.Span[k] = slope[i] + (_signs.Span[k] * penalties[i]);
        }

        _stage = Stage.Count;
        return _size > 0;
    }

    /// <summary>Takes one piece of work, and returns whether that was the last. The working set's slope is left stale.</summary>
    public bool Advance()
    {
        _stage = _stage switch
        {
            Stage.Count => Count(),
            Stage.Fill => Fill(),
            Stage.Form => FormRows(),
            Stage.Factor => FactorPanel(),
            _ => StepOnFace(),
        };
        return _stage is Stage.Finished or Stage.Failed;
    }

    private Stage Count()
    {
        TensorPrimitives.ConvertTruncating<T, double>(_hessian.Curvatures, _gram.Factors);
        TensorPrimitives.Sqrt(_gram.Factors, _gram.Factors);
        _gram.Count(Columns);
        return Stage.Fill;
    }

    private Stage Fill()
    {
        _gram.Fill(Columns);
        _nextRow = 0;
        return Stage.Form;
    }

    private Stage FormRows()
    {
        int end = Math.Min(_size, _nextRow + RowsPerPiece);
        for (int k = _nextRow; k < end; k++)
        {
            Step[k..].Clear();
            _gram.AddProducts(Columns[k], Step);
            Step[k] = _set.Diagonal[Face[k]] * (1 + Damping);
            Step[k..].CopyTo(_factors.RowToFactor(_size, k));
        }

        _nextRow = end < _size ? end : 0;
        return end < _size ? Stage.Form : Stage.Factor;
    }

    private Stage FactorPanel()
    {
        bool isDefinite = _factors.TryFactorPanel(_size, _nextRow);
        _nextRow += Cholesky.PanelRows;
        return !isDefinite ? Stage.Failed : _nextRow < _size ? Stage.Factor : Stage.Minimise;
    }

    /// <summary>Takes a Newton step with the signs fixed. It ends at the minimum, or where a coefficient reaches 0 and leaves.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Stage StepOnFace()
    {
        Span<double> point = _set.Point, step = Step, slopes = _slopes.Span[.._size];
        TensorPrimitives.Negate(slopes, step);
        _factors.Solve(step);
        if (!VectorMath.AllFinite<double>(step))
        {
            return Stage.Failed;
        }

        double length = 1;
        for (int k = 0; k < step.Length; k++)
        {
            length = Math.Min(length, LengthToZero(k));
        }

        TensorPrimitives.Multiply(slopes, 1 - length, slopes);
        for (int k = step.Length - 1; k >= 0; k--)
        {
            bool leaves = LengthToZero(k) <= length;
            point[Face[k]] = leaves ? 0 : point[Face[k]] + (length * step[k]);
            if (leaves)
            {
                Drop(k);
            }
        }

        return length < 1 && _size > 0 ? Stage.Minimise : Stage.Finished;
    }

    /// <summary>The share of the step at which a penalised coefficient reaches 0; infinite if it moves away.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double LengthToZero(int k) =>
        _signs.Span[k] * _step.Span[k] < 0 ? Math.Abs(_set.Point[_face.Span[k]] / _step.Span[k]) : double.PositiveInfinity;

    private void Drop(int k)
    {
        Face[(k + 1)..].CopyTo(Face[k..]);
        _signs.Span[(k + 1).._size].CopyTo(_signs.Span[k..]);
        _slopes.Span[(k + 1).._size].CopyTo(_slopes.Span[k..]);
        _factors.RemoveAt(k);
        _size--;
    }
}
