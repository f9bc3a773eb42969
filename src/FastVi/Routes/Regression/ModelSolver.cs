using System.Numerics;
using FastVi.Kernels;
using FastVi.Kernels.Sparse;
using FastVi.Models.Regression;

namespace FastVi.Routes.Regression;

/// <summary>
/// Solves each Newton subproblem in the way that is likely to cost least. A small one is solved from its matrix once that costs
/// less than the last one's products did. Otherwise it takes conjugate gradients without an L1 penalty, and with one coordinate
/// descent for as long as that is quick, and then conjugate directions within an orthant. Once those have cost as much as a large
/// factor, that finishes the model and the later ones. A faint L2 can defeat both the matrix and conjugate gradients, and the rest of
/// the solve then keeps a whole basis of directions.
/// </summary>
internal sealed class ModelSolver<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>A model is not worth more products than this.</summary>
    private const int MostProducts = 600;

    /// <summary>A stored entry of a sparse product takes as long as this many dense multiply-adds.</summary>
    private const int WorkPerCost = 6;

    /// <summary>The first models are solved loosely, in about this many products.</summary>
    private const int FirstProducts = 4;

    /// <summary>The matrix of least squares serves every later model too, and so saves the products of them all.</summary>
    private const int QuadraticProducts = 24;

    /// <summary>Coordinate descent that costs more than this many conjugate directions is slower than they are.</summary>
    private const int MostSweeps = 32;

    /// <summary>A solve that has needed this many models from coordinate descent is being misled by its sweeps.</summary>
    private const int MostSweptModels = 40;

    /// <summary>Even where the large factor is needed, a few products first drop many coefficients at once, and may be enough.</summary>
    private const int ProductsBeforeFace = 8;

    /// <summary>From a matrix accuracy costs little, so the violation falls by this factor more than is asked.</summary>
    private const double DirectGain = 0.1;

    /// <summary>Out of the reach of sweeps, so that the matrix is factored.</summary>
    private const double ExactForcing = 1e-8;

    /// <summary>Under a faint L2, a solve that needs more models than this is being held back by the damping of H.</summary>
    private const int MostFaintModels = 30;

    /// <summary>Conjugate gradients that take this many times the products of exact arithmetic have lost their conjugacy.</summary>
    private const int MostRounds = 6;

    private readonly RowLoss<T> _loss;
    private readonly NewtonSubproblem _set;
    private readonly Hessian<T> _hessian;
    private readonly KeptMatrix<T> _matrix;
    private readonly GramSolver _gram;
    private readonly OrthantSolver<T> _orthant;
    private readonly SmoothSolver<T> _smooth;
    private readonly CoordinateSolver<T>? _coordinates;
    private readonly BasisSolver<T>? _basis;
    private readonly FaceSolver<T>? _face;
    private IterativeSolver _current;
    private Stage _stage;
    private double _forcing, _goal, _objective;
    private int _products, _expectedProducts, _sweptModels, _models, _part, _parts;
    private bool _hasKinks, _areSweepsSlow, _needsBasis, _areDirectionsSlow, _hasFaceFailed;

    public ModelSolver(RowLoss<T> loss, NewtonSubproblem set, Hessian<T> hessian, Workspace workspace)
    {
        _loss = loss;
        _set = set;
        _hessian = hessian;
        _matrix = new(loss, set, hessian, workspace);
        _gram = new(set, loss.Dimension, workspace);
        _orthant = new(set, hessian, loss.Dimension, workspace);
        _smooth = new(loss, set, hessian, workspace);
        _basis = BasisSolver<T>.Fits(loss) ? new(loss, set, hessian, workspace) : null;
        _current = _orthant;
        _expectedProducts = FirstProducts;

        // Ranks and threads can share a product, but not a sweep.
        EntryRoom? room = null;
        if (loss is { Ranks: null, Matrix: SparseMatrix<T> sparse }
            && SparseProducts<T>.TeamFor(sparse.NonZeroCount, workspace.Team) is null)
        {
            room = EntryRoom.For(sparse.Store, workspace);
            _coordinates = new(loss, sparse.Store, room.Value, set, hessian, workspace);
        }

        // No model has both sweeps and a face, and each fills the room afresh.
        _face = FaceSolver<T>.TryCreate(loss, room, set, hessian, workspace);
    }

    private enum Stage
    {
        Form,
        Write,
        SolveFromMatrix,
        Copy,
        Prepare,
        Restart,
        Iterate,
        ContinueStep,
        SolveOnFace,
    }

    /// <summary>Whether the violation fell as far as was asked.</summary>
    public bool IsSolved { get; private set; }

    /// <summary>Whether the last model was solved over a basis, which leaves its <see cref="Hessian{T}.SlopeChange"/>.</summary>
    public bool IsSharp => _needsBasis && _current == _basis;

    private bool IsExact => !_hasKinks && _hessian.CanFormMatrix && (_loss.IsQuadratic || IsRidgeFaint());

    private double CostOfProduct =>
        (Iterative == _coordinates ? _coordinates.SweepCost : _hessian.ProductCost) + (Iterative.CostPerUnknown * _set.Count);

    private IterativeSolver Iterative =>
        !_hasKinks ? _smooth : _coordinates is not { CanHold: true } || _areSweepsSlow || _loss.Scales.HasUnits ? _orthant : _coordinates;

    /// <summary>Begins a solve. Only along a path does it keep what earlier ones have taught it.</summary>
    public void Restart()
    {
        _sweptModels = 0;
        _models = 0;
        _areSweepsSlow = false;
        _coordinates?.Forget();
        _needsBasis = false;
        _hasFaceFailed = false;
        if (!_loss.Data.IsOnPath)
        {
            _expectedProducts = _loss.IsQuadratic ? QuadraticProducts : FirstProducts;
            _areDirectionsSlow = false;
            _matrix.Forget();
        }
    }

    /// <summary>Says that the last step gained little, so that the next must not rest on an old matrix.</summary>
    /// <param name="isNear">Whether the step was too short for the loss to explain that. The rows that sweeps left out must then.</param>
    public void Distrust(bool isNear)
    {
        _matrix.Distrust();
        _coordinates?.NeedsAllRows |= isNear;
    }

    /// <summary>Turns to the solver for a faint L2. False if it is in use already, or would not help.</summary>
    public bool TrySharpen()
    {
        bool helps = !_needsBasis && _basis is not null && !_hasKinks && IsRidgeFaint();
        _needsBasis |= helps;
        return helps;
    }

    /// <summary>Turns from sweeps, which only estimate the violation and leave rows out. False if they were not in use.</summary>
    public bool TryStopSweeping()
    {
        bool helps = _current == _coordinates && !_areSweepsSlow;
        _areSweepsSlow |= helps;
        return helps;
    }

    /// <summary>Starts on the working set's model, whose violation must fall by the factor.</summary>
    public void Start(double forcing, double objective, bool hasKinks, bool hasTimeLimit)
    {
        _forcing = forcing;
        _objective = objective;
        _hasKinks = hasKinks;
        _products = 0;
        _models++;
        if (_loss.Stop.Proof.HasRefused || _models > MostFaintModels)
        {
            TrySharpen();
        }

        _part = 0;
        _parts = hasTimeLimit ? 1 + (int)(WorkPerCost * _hessian.MatrixCost / Slice.Work(_loss.Dimension)) : 1;
        _current = _needsBasis ? _basis! : Iterative;
        _stage = _needsBasis ? Stage.Copy
            : _matrix.CanServe() ? Stage.Write
            : IsExact || IsMatrixCheaperThan(_expectedProducts) ? Stage.Form
            : Stage.Copy;
    }

    /// <param name="enough">A plain norm of the violation that will do in any case.</param>
    public ModelPiece Continue(double enough)
    {
        switch (_stage)
        {
            case Stage.Form:
                _hessian.FormPart(_part++, _parts);
                _stage = _part < _parts ? Stage.Form : Stage.Write;
                return ModelPiece.Worked;
            case Stage.Write:
                _matrix.WriteTo(_gram.Matrix);
                _gram.Start(IsExact ? ExactForcing : DirectGain * _forcing);
                _stage = Stage.SolveFromMatrix;
                return ModelPiece.Worked;
            case Stage.SolveFromMatrix:
                IsSolved = _gram.Advance();
                return IsSolved ? ModelPiece.Finished : ModelPiece.Worked;
            case Stage.Copy:
                _stage = _hessian.CopyPart(Slice.Work(_loss.Dimension)) ? Stage.Prepare : Stage.Copy;
                return ModelPiece.Worked;
            case Stage.Prepare:
                _current.Prepare();
                _stage = Stage.Restart;
                return ModelPiece.Worked;
            case Stage.Restart:
                _current.Restart();
                _stage = Stage.Iterate;
                return ModelPiece.Worked;
            case Stage.ContinueStep:
                _current.ContinueStep();
                return EndPieceOfStep();
            case Stage.SolveOnFace:
                return AdvanceOnFace();
            default:
                return Iterate(enough);
        }
    }

    private ModelPiece Iterate(double enough)
    {
        (double scaled, double norm) = _current.Measure();
        if (_products == 0)
        {
            _goal = _forcing * _forcing * scaled;
        }

        double goal = _needsBasis ? Math.Min(_goal, _basis!.Goal(_objective)) : _goal;
        IsSolved = scaled <= goal || (_products > 0 && norm <= enough);
        bool isOnFace = !IsSolved && IsFaceCheaper() && _face!.TryStart();
        if (isOnFace)
        {
            _areDirectionsSlow = true;
            _stage = Stage.SolveOnFace;
            return ModelPiece.Worked;
        }

        bool hasAdvanced = !IsSolved && (_needsBasis || !HasTakenTooLong()) && _current.TryAdvance();
        if (!hasAdvanced)
        {
            Finish();
            return ModelPiece.Finished;
        }

        _products++;
        return EndPieceOfStep();
    }

    private ModelPiece EndPieceOfStep()
    {
        _stage = _current.IsMidStep ? Stage.ContinueStep : Stage.Iterate;
        return _current.IsMidStep ? ModelPiece.Worked : ModelPiece.Multiplied;
    }

    private ModelPiece AdvanceOnFace()
    {
        bool hasEnded = _face!.Advance();
        _hasFaceFailed = _face.HasFailed;
        IsSolved = hasEnded && !_hasFaceFailed;
        return hasEnded ? ModelPiece.Finished : ModelPiece.Worked;
    }

    private bool IsFaceCheaper() =>
        _face is not null && !_hasFaceFailed && _current == _orthant && !_loss.Scales.HasUnits
        && _products >= (_areDirectionsSlow ? ProductsBeforeFace : Math.Min(MostProducts, _face.Cost / CostOfProduct));

    /// <summary>Such a ridge leaves too faint a trace in the residual for an iterative solver to follow.</summary>
    private bool IsRidgeFaint() =>
        _loss.Scales.HasUnits || RowLoss<T>.FaintRidge * VectorMath.Sum(_loss.Scales.SquaredNorms) > _loss.L2;

    private bool HasTakenTooLong() =>
        (_current == _coordinates ? HasSweptTooLong() : _products == MostProducts)
            || HasLostConjugacy()
            || (_products > FirstProducts && IsMatrixCheaperThan(_products / 2));

    private bool HasSweptTooLong() =>
        _products * CostOfProduct >= MostSweeps * (_hessian.ProductCost + (_orthant.CostPerUnknown * _set.Count));

    private bool HasLostConjugacy() =>
        _current == _smooth
        && _basis is not null
        && _products >= Math.Min(MostProducts, FirstProducts + (MostRounds * Math.Min(_loss.TotalRows, _set.Count)));

    private void Finish()
    {
        _current.Finish();
        _needsBasis |= HasLostConjugacy();
        if (_current == _coordinates)
        {
            _sweptModels++;
            _areSweepsSlow = HasSweptTooLong() || _sweptModels == MostSweptModels;
        }

        // Later models are solved more tightly.
        _expectedProducts = Math.Max(_expectedProducts, _products + (_products / 2));
    }

    private bool IsMatrixCheaperThan(int products) =>
        _hessian.CanFormMatrix && _hessian.MatrixCost + GramSolver.Cost(_set.Count) <= products * CostOfProduct;
}
