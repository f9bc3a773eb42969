using System.Numerics;
using FastVi.Kernels;
using FastVi.Kernels.Contact;
using FastVi.Models.Contact;
using FastVi.Solving;

namespace FastVi.Routes.Contact;

/// <summary>
/// The route for contact with friction: Gauss-Seidel sweeps with Nesterov's momentum, restarted as by O'Donoghue and Candès (2015).
/// <code>
/// g ← sweep(y);   y ← g + (1 − 1/k)·(g − r);   r ← g;   k counts the sweeps, and a restart lowers it
/// </code>
/// A sweep costs about a product with W, and momentum turns the n² that a stack of n bodies needs into about n. Coulomb's law is not
/// monotone, so nothing proves that they converge. An iteration is a few sweeps. Now and then, and when a limit ends the call, a copy
/// of r is smoothed by damped sweeps and checked. The iterate moves only if that copy is better, so it is the best that was checked.
/// When progress stops, the route tries other relaxations and then a start from 0, and gives up once all have failed.
/// The first time that a limit is going to end a call short of its target, the sweeps that are left go to <see cref="Annealing{T}"/>.
/// </summary>
internal sealed class AcceleratedSweeps<T>(SolveState<T> state, ContactSystem<T> system) : Iteration<T>(state)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>An iteration has at most this many sweeps, or this share of those so far.</summary>
    private const int UsualSweeps = 8, IterationsInSolve = 8;

    /// <summary>The most <see cref="ContactSystem{T}.Work"/> in an iteration, unless one sweep is more: about 12 µs.</summary>
    private const long SliceWork = 10_000;

    /// <summary>Rounding lets the bodies' motions drift from the impulses, so they are computed afresh after this many sweeps.</summary>
    private const int SweepsToRefresh = 64;

    /// <summary>A squared step this many times the least of its run shows that momentum feeds an oscillation.</summary>
    private const double MostGrowth = 1.2;

    /// <summary>k at the start, and the share of it that a restart keeps.</summary>
    private const double FirstRun = 4, KeptShare = 0.75;

    /// <summary>Without a lead the move is the step, and rounding must not make it look shorter.</summary>
    private const double ClearShare = 0.99;

    /// <summary>The momentum between the sweeps of <see cref="Settling"/>.</summary>
    private const double SettlingMomentum = 0.7;

    /// <summary>Those sweeps may take a quarter of a slice, which does 8 multiply-adds a nanosecond.</summary>
    private const int SliceToSettlingWork = 4 * 8;

    /// <summary>Momentum leaves neighbours out of balance. Short steps even that out, and remove a third of the residual.</summary>
    private static readonly Relaxations[] Smoothing = [new(0.4, 0.9)];

    /// <summary>At the end of a call, a few sweeps of shrinking steps remove more of it than as many usual ones.</summary>
    private static readonly Relaxations[] Settling = [new(0.7, 1.3), new(0.46, 1.05), new(0.3, 0.85), new(0.2, 0.7)];

    private readonly Persistence _persistence = new();
    private readonly CheckSchedule _schedule = new();
    private readonly SweepBudget _budget = new();
    private readonly Annealing<T> _annealing = new(system, state.Workspace);

    /// <summary>r; y, which a sweep turns into g; the copy that is checked or annealed; and scratch.</summary>
    private readonly Buffer<T> _last = state.Workspace.Rent<T>(system.StateCapacity);
    private readonly Buffer<T> _ahead = state.Workspace.Rent<T>(system.StateCapacity);
    private readonly Buffer<T> _copy = state.Workspace.Rent<T>(system.StateCapacity);
    private readonly Buffer<T> _scratch = state.Workspace.Rent<T>(system.StateCapacity);
    private long _version, _sweeps;

    /// <summary>k, ‖y − r‖², and the last and the least ‖g − y‖² of this run.</summary>
    private double _run, _lead, _step, _leastStep;
    private Stage _stage;

    private enum Stage
    {
        /// <summary>Momentum, until it is clear that a limit will end the call.</summary>
        Undecided,
        Annealing,

        /// <summary>The iterate is the annealed point, which no state holds yet.</summary>
        Annealed,

        /// <summary>Momentum to the end.</summary>
        Momentum,
    }

    public override string Route => "accelerated-gauss-seidel";

    private long SweepsInIteration => Math.Clamp(SliceWork / (system.Work + 1), 1, Math.Max(UsualSweeps, _sweeps / IterationsInSolve));

    public override void Advance(long j)
    {
        if (_version != system.Version)
        {
            BeginOnNewData();
        }

        if (_stage == Stage.Annealed)
        {
            system.Pack(State.Point, _last);
            Restart(FirstRun);
            _stage = Stage.Momentum;
        }

        bool hasAnnealed = _stage != Stage.Momentum && TryAnneal(iterationsLeft: State.LastIteration - j + 1);
        if (!hasAnnealed)
        {
            SweepWithMomentum();
        }
    }

    public override void Conclude()
    {
        if (_version != system.Version)
        {
            return;
        }

        if (_stage == Stage.Annealing)
        {
            EndAnnealing();
        }

        int sweeps = (int)Math.Clamp(Slice.Work(system.Cones.Count) / SliceToSettlingWork / (system.Work + 1), 1, Settling.Length);
        bool mayGain = sweeps > 1 || _schedule.IsBehind(_sweeps);
        if (_stage != Stage.Annealed && mayGain)
        {
            Check(Settling.AsSpan(^sweeps));
        }
    }

    protected override void Begin()
    {
        _version = system.Version;
        _sweeps = 0;
        _stage = _annealing.Suits ? Stage.Undecided : Stage.Momentum;
        _budget.Begin(secondsOfSweep: 1e-9 * system.Work);
        _schedule.Begin(State.Residual);
        _persistence.Begin(State.Residual);
        system.Pack(State.Point, _last);
        Restart(FirstRun);
    }

    /// <summary>A solve was resumed after an update.</summary>
    private void BeginOnNewData()
    {
        Oracle.MakeFeasible(State.Point);
        State.Invalidate();
        State.EnsureValue();
        Start();
    }

    private void SweepWithMomentum()
    {
        for (long left = SweepsInIteration; left > 0; left--)
        {
            Sweep();
            if (_schedule.IsDue(_sweeps, Math.Sqrt(_step), State.Target))
            {
                JudgeProgress(Check(Smoothing));
                return;
            }
        }
    }

    /// <summary>Gives this iteration to the annealing, if that is under way or should begin.</summary>
    private bool TryAnneal(long iterationsLeft)
    {
        long sweeps = SweepsInIteration;
        long allowed = _budget.SweepsLeft(iterationsLeft, State.Limits.SecondsLeft, sweeps);
        bool canPlan = allowed is >= Annealing<T>.FewestSweeps and <= Annealing<T>.MostSweeps;
        if (_stage == Stage.Undecided && canPlan && _schedule.IsOutOfReach(_sweeps, allowed, Math.Sqrt(_step), State.Target))
        {
            _last.Span[..system.StateLength].CopyTo(_copy);
            _annealing.Begin(_copy);
            _stage = Stage.Annealing;
        }
        else if (_stage == Stage.Annealing && allowed > 2 * Annealing<T>.MostSweeps)
        {
            GoOnFromCopy(); // The end has moved away.
        }

        if (_stage != Stage.Annealing)
        {
            return false;
        }

        for (long sweep = 0; sweep < sweeps; sweep++)
        {
            _annealing.Sweep(_copy, left: allowed - sweep);
        }

        Oracle.Evaluations += sweeps;
        return true;
    }

    /// <summary>The driver needs F at the point that it returns, so that is the check. A point that is no better is dropped.</summary>
    private void EndAnnealing()
    {
        if (!_annealing.HasRungOut)
        {
            GoOnFromCopy();
            return;
        }

        double best = State.Residual;
        system.Unpack(_copy, State.Next);
        State.MoveUnevaluated(best, isKnownFinite: true); // If it is not, neither is its residual.
        State.EnsureValue();
        _stage = State.Residual <= best ? Stage.Annealed : Stage.Momentum;
        if (_stage == Stage.Momentum)
        {
            State.Revert();
            State.EnsureValue();
        }
    }

    private void GoOnFromCopy()
    {
        system.Complete(_copy);
        _copy.Span[..system.StateLength].CopyTo(_last);
        _sweeps += _annealing.Sweeps;
        _stage = Stage.Momentum;
        Restart(FirstRun);
    }

    private void Restart(double run)
    {
        _last.Span[..system.StateLength].CopyTo(_ahead);
        _run = run;
        _lead = 0;
        _leastStep = double.PositiveInfinity;
    }

    private void Sweep()
    {
        _step = Real.ToDouble(system.Sweep(_ahead, _persistence.Shares));
        _sweeps++;
        Oracle.Evaluations++; // A sweep measures every velocity once.
        if (_sweeps % SweepsToRefresh == SweepsToRefresh / 2) // Halfway between checks, so that no slice holds both.
        {
            system.Complete(_ahead);
            system.Complete(_last);
        }

        _run++;
        double momentum = (_run - 1) / _run;
        double move = Extrapolate(momentum);
        if (HasOvershot(_step, move))
        {
            Restart(KeptShare * _run);
        }
        else
        {
            _lead = momentum * momentum * move;
            _leastStep = Math.Min(_leastStep, _step);
        }
    }

    /// <summary>Returns ‖g − r‖². The rest of a state is linear in its impulses, so it moves in the same way.</summary>
    private double Extrapolate(double momentum)
    {
        Range impulses = ..system.ImpulseLength, rest = system.ImpulseLength..system.StateLength;
        Momentum.Extrapolate(_ahead.Span[rest], _last.Span[rest], Real.From<T>(momentum));
        return Real.ToDouble(Momentum.Extrapolate(_ahead.Span[impulses], _last.Span[impulses], Real.From<T>(momentum)));
    }

    /// <summary>
    /// The move g − r is the lead y − r plus the step g − y. By the law of cosines on their squares, these say that it points against the
    /// step, as after an overshoot, or against the lead, as in a cycle.
    /// </summary>
    private bool HasOvershot(double step, double move) =>
        move + step < _lead || move + _lead < ClearShare * step || step > MostGrowth * _leastStep;

    /// <summary>Returns the residual of a copy of r after these sweeps. It leaves no trace in the route's own.</summary>
    private double Check(ReadOnlySpan<Relaxations> sweeps)
    {
        Span<T> copy = _copy.Span[..system.StateLength], before = _scratch.Span[..system.StateLength];
        _last.Span[..copy.Length].CopyTo(copy);
        if (sweeps.Length > 1)
        {
            copy.CopyTo(before);
        }

        foreach (Relaxations shares in sweeps[..^1])
        {
            system.Sweep(_copy, shares);
            Momentum.Extrapolate(copy, before, Real.From<T>(SettlingMomentum));
        }

        system.Complete(_copy); // Motions that rounding has moved would show a residual that the impulses do not have.
        system.Sweep(_copy, sweeps[^1]);
        double factor = Math.Min(1 / State.Residual, Real.Largest<T>());
        double residual = system.Residual(_copy, factor, _scratch) / factor;
        Oracle.Evaluations += sweeps.Length + 1;
        if (residual < State.Residual)
        {
            system.Unpack(_copy, State.Next);
            State.MoveUnevaluated(residual);
        }

        return residual;
    }

    private void JudgeProgress(double residual)
    {
        _schedule.Note(_sweeps, residual, Math.Sqrt(_step));
        if (_persistence.ShouldChangeCourse(residual, _sweeps))
        {
            Exhausted = _persistence.HasTriedEverything;
            if (_persistence.IsTrapped)
            {
                _last.Span[..system.StateLength].Clear();
            }
            else if (!double.IsFinite(residual))
            {
                system.Pack(State.Point, _last);
            }

            Restart(run: 0);
        }
    }
}
