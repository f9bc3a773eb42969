using FastVi.Kernels;
using FastVi.LinearAlgebra;
using FastVi.LinearAlgebra.Sparse;

namespace FastVi.Proximal.Polyhedra.Interior;

/// <summary>
/// Solves Mx + q + Aᵀy + z = 0 on lower ≤ (x, Ax) ≤ upper for a monotone M, by a proximal interior point (Pougkakiotis and Gondzio
/// 2021; Schwan, Jiang, Kuhn and Jones 2023).
/// <code>
/// start    polish on the face of the caller's start, unless that is 0; if that fails, enter the central path
/// step     follow the path, at the cost of one sparse factorisation
/// polish   whenever the iterate has come much nearer to a solution or to a certificate, try to make it one
/// </code>
/// It gives up when many steps bring no progress, or rounding leaves none to make. Earlier solves leave no trace.
/// </summary>
internal sealed class InteriorSolver
{
    /// <summary>
    /// The error at which the face is first guessed, and the factor by which the gap must fall before each further guess.
    /// </summary>
    private const double FirstPolish = 1e-4, NextPolish = 0.01;

    /// <summary>The gap from which even a face that is not quite right may be good enough, and that at which the path ends.</summary>
    private const double LateGap = 1e-9, LastGap = 1e-24;

    /// <summary>The <see cref="Divergence"/> at which a certificate is first sought, and from which it is sought at every step.</summary>
    private const double FirstDivergence = 10, PlainDivergence = 1e10;

    /// <summary>The faces tried after one guess.</summary>
    private const int MostRounds = 4;

    /// <summary>Steps in a row that leave the error above this share of its least. Ill-conditioned rows can take a few dozen.</summary>
    private const int MostIdleSteps = 40;
    private const double Idle = 0.9;

    /// <summary>After this many such steps, the zones step alike until there is progress again.</summary>
    private const int MostIdleLocalSteps = 4;

    /// <summary>
    /// Such a step at such a gap shows that the set has an interior. Without one, the residuals must keep their direction as they
    /// shrink, or the multipliers grow, so the zones step alike.
    /// </summary>
    private const double NearlyFullStep = 0.9, EarlyGap = 0.01;

    /// <summary>Changing matrices get room for any factor up to this size, and beyond it for one of so many times their entries.</summary>
    private const int MostLinesOfDenseRoom = 1000, FillOfChanging = 16;

    private readonly RowMatrix _m, _a;
    private readonly ScaledProblem _problem;
    private readonly QuasiDefiniteFactor _factor;
    private readonly NewtonSystem _system;
    private readonly Sides _sides;
    private readonly CentralPath _path;
    private readonly FacePolish _polish;
    private readonly Preparation _preparation;

    /// <summary>If not, the matrices are prepared when the solver is made.</summary>
    private readonly bool _preparesInSlices;
    private KktPoint _found;

    /// <summary>What comes next, and what comes after the present polish.</summary>
    private Stage _stage, _afterPolish;
    private int _idleSteps, _rounds, _lastChanges;
    private bool _hasStart, _hasInterior;
    private double _leastError, _polishGap, _polishDivergence;

    /// <param name="m">M.</param>
    /// <param name="isSymmetric">Whether M is symmetric, now and in every later solve.</param>
    /// <param name="a">A.</param>
    /// <param name="onDemand">Rents room for a dense factor, so that the analysis can wait for a solve that may never come.</param>
    /// <param name="workspace">The solver's memory.</param>
    public InteriorSolver(RowMatrix m, bool isSymmetric, RowMatrix a, bool onDemand, Workspace workspace)
    {
        int entries = checked((int)(m.Capacity + a.Capacity));
        _m = m;
        _a = a;
        _problem = new(workspace, a.Columns, a.Rows, entries, isSymmetric);
        _factor = new(workspace, a.Columns, a.Rows, entries, isSymmetric);
        _system = new(workspace, _problem, _factor);
        Zones zones = new(workspace, _problem.Lines);
        _sides = new(workspace, _problem, zones);
        _path = new(workspace, _problem, _system, _sides, zones);
        _preparation = new(_problem, _factor, zones, _path.Point);
        _polish = new(workspace, _problem, _system, _sides);
        _found = _path.Point;
        bool isChanging = m.IsChanging || a.IsChanging;
        _preparesInSlices = onDemand || isChanging;
        if (onDemand || (isChanging && _problem.Lines <= MostLinesOfDenseRoom))
        {
            _factor.ReserveForAnyPattern();
        }
        else if (isChanging)
        {
            _factor.Reserve(FillOfChanging * ((long)entries + _problem.Lines));
        }
        else
        {
            ReadMatrices();
        }
    }

    private enum Stage
    {
        Prepare,
        BeginStart,
        Start,
        BeginStep,
        Step,
        BeginPolish,
        Polish,
        Done,
    }

    /// <summary>False if the factor would be too large, and no solve can run.</summary>
    public bool Fits => _factor.Fits;

    /// <summary>Whether a factorisation costs so much that a look at each iterate is cheap beside it.</summary>
    public bool HasDearSteps => _system.FactorCost > 10;

    /// <summary>Whether no factorisation or solve is under way.</summary>
    public bool IsIdle => _system.IsIdle;

    /// <summary>Whether the last factorisation held a line on a side.</summary>
    public bool Holds(int line) => _system.Weights[line] >= NewtonSystem.Held;

    /// <summary>Solves with the last factor of [M Aᵀ; A 0], or with its transpose, in the caller's units.</summary>
    public void SolveOnFace(Span<double> vector, bool isTransposed)
    {
        Span<double> x = vector[.._problem.Unknowns];
        _problem.ScaleRightSide(vector);
        _factor.Solve(vector, vector, isTransposed);
        _problem.UnscalePoint(x, x);
        _problem.UnscaleRowMultipliers(vector, vector[x.Length..]);
    }

    /// <summary>Begins a solve. The sides are those of the unknowns and then of the rows, and none crosses its partner.</summary>
    public void Begin(ReadOnlySpan<double> offset, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, ReadOnlySpan<double> start)
    {
        ReadMatrices();
        _problem.SetVectors(offset[.._problem.Unknowns], lower[.._problem.Lines], upper[.._problem.Lines]);
        _hasStart = start.ContainsAnyExcept(0.0);
        if (_hasStart)
        {
            start.CopyTo(_polish.Point.X);
        }

        _stage = Stage.Prepare;
        if (!_preparesInSlices)
        {
            Open();
        }
    }

    /// <summary>Begins again with F = 0, for any point of the set or a proof that it has none.</summary>
    public void BeginWithoutOperator()
    {
        _problem.DropOperator();
        _preparation.Forget();
        _stage = Fits ? Stage.BeginStart : Stage.Done;
    }

    /// <summary>Does a slice of work. One that completes a start, a step or a polish ends there.</summary>
    public Finding Advance()
    {
        switch (_stage)
        {
            case Stage.Prepare:
                Prepare();
                return Finding.Nothing;
            case Stage.BeginStart:
                BeginStart();
                break;
            case Stage.BeginStep:
                _path.BeginStep(mayBeLocal: _hasInterior && _idleSteps <= MostIdleLocalSteps);
                _stage = Stage.Step;
                break;
            case Stage.BeginPolish:
                _polish.Begin();
                _stage = Stage.Polish;
                break;
            case Stage.Done:
                return Finding.Exhausted;
        }

        SliceBudget budget = new(_problem.Unknowns);
        bool isComplete = _stage == Stage.Polish ? _polish.Advance(ref budget) : _path.Advance(ref budget);
        return !isComplete ? Finding.Nothing : _stage switch
        {
            Stage.Start => AfterStart(),
            Stage.Step => AfterStep(),
            _ => AfterPolish(),
        };
    }

    /// <summary>The x of the last finding.</summary>
    public void ReadPoint(Span<double> x) => _problem.UnscalePoint(_found.X, x);

    /// <summary>The y of the last finding.</summary>
    public void ReadRowMultipliers(Span<double> y) => _problem.UnscaleRowMultipliers(_found.Multipliers, y);

    private void ReadMatrices()
    {
        _preparation.Begin(_m, _a);
        if (!_preparesInSlices)
        {
            _preparation.Complete();
        }
    }

    private void Prepare()
    {
        bool isPrepared = _preparation.SpendSlice();
        if (isPrepared)
        {
            Open();
        }
    }

    /// <summary>Scales the vectors of this solve, and chooses between the face of its start and the central path.</summary>
    private void Open()
    {
        _problem.ScaleVectors();
        _sides.Read();
        _stage = Fits ? Stage.BeginStart : Stage.Done;
        if (Fits && _hasStart && _sides.Count > 0)
        {
            _problem.ScalePoint(_polish.Point.X, _polish.Point.X);
            _polish.GuessFromStart();
            BeginRounds();
        }
    }

    private void BeginStart()
    {
        _idleSteps = 0;
        _hasInterior = false;
        _leastError = double.PositiveInfinity;
        _polishGap = FirstPolish;
        _polishDivergence = FirstDivergence;
        _path.BeginStart();
        _stage = Stage.Start;
    }

    private Finding AfterStart()
    {
        _stage = Stage.BeginStep;
        if (_sides.Count > 0)
        {
            return Finding.Nothing;
        }

        // Equations alone have one face, and its matrix has just been factored.
        _polish.GuessSolution(_path);
        BeginRounds();
        _polish.BeginWithLastFactor();
        _stage = Stage.Polish;
        return Finding.Nothing;
    }

    private Finding AfterStep()
    {
        _found = _path.Point;
        double error = _path.Error;
        _idleSteps = error < Idle * _leastError ? 0 : _idleSteps + 1;
        _leastError = _idleSteps == 0 ? error : _leastError;
        _hasInterior |= _path.LastStep.Primal > NearlyFullStep && _path.RelativeGap > EarlyGap;
        bool isAtEnd = _sides.Count > 0 && _path.RelativeGap < LastGap;
        bool isLost = _idleSteps > MostIdleSteps || !double.IsFinite(error);
        _stage = isAtEnd || isLost ? Stage.Done : Stage.BeginStep;
        if (error < FirstPolish && (_path.RelativeGap < _polishGap || _stage == Stage.Done))
        {
            _polishGap = NextPolish * _path.RelativeGap;
            _polish.GuessSolution(_path);
            BeginRounds();
        }
        else
        {
            LookForCertificate();
        }

        return error < LateGap && _idleSteps == 0 ? Finding.Approximation : Finding.Iterate;
    }

    /// <summary>A try that fails doubles the divergence that the next one needs, and each step without one halves it.</summary>
    private void LookForCertificate()
    {
        double ofMultipliers = Divergence.OfMultipliers(_path);
        double ofLines = Divergence.OfLines(_problem, _sides, _path);
        double divergence = Math.Max(ofMultipliers, ofLines);
        if (!(divergence > _polishDivergence))
        {
            _polishDivergence = Math.Max(FirstDivergence, _polishDivergence / 2);
            return;
        }

        _polishDivergence = Math.Min(PlainDivergence, 2 * divergence);
        if (ofMultipliers > ofLines)
        {
            _polish.GuessInfeasibility(_path);
        }
        else
        {
            _polish.GuessRay(_path);
        }

        BeginRounds();
    }

    private void BeginRounds()
    {
        _rounds = 0;
        _lastChanges = int.MaxValue;
        _afterPolish = _stage;
        _stage = Stage.BeginPolish;
    }

    /// <summary>A revised guess is worth a round while the revisions halve.</summary>
    private Finding AfterPolish()
    {
        _found = _polish.Point;
        _rounds++;
        int changes = _polish.Revise();
        bool isWorthRevising = _polish.IsOnFace && changes > 0 && changes <= (_lastChanges / 2) + 1 && _rounds < MostRounds;
        _stage = isWorthRevising ? Stage.BeginPolish : _afterPolish;
        _lastChanges = changes;
        if (_polish.Goal != Finding.Solution)
        {
            bool isCertificate = changes == 0 && _polish.TryCleanCertificate();
            return isCertificate ? _polish.Goal : Finding.Nothing;
        }

        bool isLate = _afterPolish != Stage.BeginStart && _path.RelativeGap < LateGap;
        return _polish.IsOnFace && changes == 0 ? Finding.Solution : isLate ? Finding.Approximation : Finding.Nothing;
    }
}
