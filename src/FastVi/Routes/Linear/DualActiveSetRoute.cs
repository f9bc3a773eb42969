using System.Numerics;
using FastVi.Kernels;
using FastVi.Kernels.Dense;
using FastVi.Problems.Linear;
using FastVi.Proximal;
using FastVi.Proximal.Polyhedra;
using FastVi.Solving;

namespace FastVi.Routes.Linear;

/// <summary>
/// The route for small and dense problems with linear constraints: the dual active-set method of Goldfarb and Idnani (1983), in the
/// space of multipliers and from a guessed active set, as in Arnström, Bemporad and Axehill (2022). It assumes that M is monotone.
/// M need not be symmetric: the same steps then solve the KKT system on the active set, but have no objective to keep them from cycling.
/// <code>
/// guess    hold the constraints that were active in the last solve, if such tend to stay, or those that the start is on or beyond
/// pass     x ← x − H⁻¹r for the imbalance r; settle the members on their sides; release those whose multiplier has the wrong sign
///          while some constraint is violated, raise its multiplier until it holds, dropping each member whose own reaches 0
/// check    measure x and λ afresh from the data; unless they are sharp, take another pass
/// </code>
/// A further pass is iterative refinement, and where M is singular it is also a proximal step. With k members, a solve that changes
/// none costs a few products with M and A, and a change costs k·(k + unknowns + rows). It gives up when the passes stop gaining, or
/// after so many changes that it must be cycling.
/// </summary>
internal sealed class DualActiveSetRoute<T> : Iteration<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostPasses = 40;

    /// <summary>Passes in a row that do not halve the residual, after which rounding has the last word.</summary>
    private const int MostIdlePasses = 2;

    /// <summary>Proximal steps may walk along edges for a while with no gain in the residual.</summary>
    private const int MostIdleProximalSteps = 12;

    /// <summary>The first pass starts far away, so violations below this share of the way that it went are noise.</summary>
    private const double FirstPassNoise = 1e-13;

    /// <summary>A violation below this share of the constraint's activity is rounding.</summary>
    private const double ActivityRounding = 2e-15;

    /// <summary>With an implied constraint, a rate below this share of the largest is rounding, and its member does not block.</summary>
    private const double RateNoise = 1e-9;

    /// <summary>A linear program's first proximal step is this many times as long as x, and later ones grow by the second.</summary>
    private const double FirstReach = 1e3, ReachGrowth = 4;

    private readonly LinearOracle<T> _oracle;
    private readonly LinearEvidence<T> _evidence;
    private readonly LinearForm _form;
    private readonly KktCheck _check;
    private readonly Responses _responses;
    private readonly ActiveSet _active;
    private readonly Guess _guess;
    private readonly KktFactor _factor;

    /// <summary>(x, Ax), as the updates have moved it.</summary>
    private readonly Buffer<double> _activity;
    private readonly Buffer<double> _passStart;
    private readonly Buffer<double> _force;
    private readonly Buffer<double> _step;
    private readonly Buffer<double> _rowWeights;
    private Phase _phase;
    private long _work;
    private int _passes;
    private int _idlePasses;
    private int _changesLeft;
    private double _leastResidual;
    private double _noise;

    /// <summary>The factor on F, and so on λ, that sets the length of a linear program's proximal step. Otherwise 1.</summary>
    private double _gain;

    /// <summary>Whether the check holds the current activities, so that they need not be computed again.</summary>
    private bool _isPlaced;
    private bool _isWarm;

    /// <summary>The constraint that is entering, the side that it violates, by how much, and the multiplier that it has gained.</summary>
    private (int Constraint, double Side, double Violation, double Multiplier) _entering;

    /// <summary>What its last step found: how its activity falls with its multiplier, and the member that must leave.</summary>
    private double _stiffness;
    private int _blocker;

    public DualActiveSetRoute(SolveState<T> state, LinearOracle<T> oracle)
        : base(state)
    {
        Workspace workspace = state.Workspace;
        _oracle = oracle;
        _evidence = state.Evidence!;
        _form = oracle.Form;
        _check = oracle.Check;
        _responses = new(oracle.Matrix, _form, !oracle.IsSymmetric, workspace);
        _active = new(_form, _responses, !oracle.IsSymmetric, workspace);
        _guess = new(_form, workspace);
        _factor = new(_form, _responses, _active, workspace);
        _activity = Panel.RentVector(_form.Count, workspace);
        _passStart = workspace.Rent<double>(_form.Unknowns);
        _force = Panel.RentVector(_form.Unknowns, workspace);
        _step = Panel.RentVector(_form.Unknowns, workspace);
        _rowWeights = workspace.Rent<double>(_form.Rows.Rows);
    }

    private enum Phase
    {
        ReadStart,
        Guess,
        Release,
        Choose,
        Enter,
        Drop,
        Admit,
        Move,
        Check,
        Done,
    }

    public override string Route => "dual-active-set";

    public override IActiveFactor? Factor => _phase == Phase.Done && _isWarm ? _factor : null;

    public override bool NeedsProjectedStart => false;

    /// <summary>Only a solver for the newest set may let one solve affect the bits of the next.</summary>
    private bool KeepsActiveSet => _evidence.ReportsCertificates;

    /// <summary>Rank-one updates run at half the speed of a dense kernel.</summary>
    private long SliceWork => Slice.Work(_form.Unknowns) / 2;

    private Span<double> Point => _activity.Span[.._form.Unknowns];

    /// <summary>The whole lines of the activities that hold x.</summary>
    private Span<double> PointLines => _activity.Span[.._force.Length];

    public override void Advance(long j)
    {
        if (_oracle.HasUsableData && _responses.NeedsSlice)
        {
            _responses.InvertSlice(SliceWork);
            bool isNextPhaseLong = _responses.Cost > SliceWork;
            if (_responses.NeedsSlice || isNextPhaseLong)
            {
                return;
            }
        }

        if (!_oracle.HasUsableData || _responses.HasFailed)
        {
            _phase = Phase.Done;
        }

        _work = 0;
        _isPlaced = false;
        long sliceWork = SliceWork;
        while (_work < sliceWork && _phase != Phase.Done)
        {
            _phase = _phase switch
            {
                Phase.ReadStart => GuessFromStart(),
                Phase.Guess => HoldNextGuess(),
                Phase.Release => ReleaseWrongMember(),
                Phase.Choose => ChooseViolated(),
                Phase.Enter => RaiseMultiplier(),
                Phase.Drop => DropBlocker(),
                Phase.Admit => AdmitEntering(),
                Phase.Move => MoveActivities(),
                _ => CheckPass(),
            };
        }

        Exhausted = _phase == Phase.Done && !_evidence.IsMet;
    }

    protected override void Begin()
    {
        bool isStale = _responses.Refresh();
        Precision.Widen<T>(State.Point, Point);
        _isWarm = KeepsActiveSet && _isWarm;
        if (KeepsActiveSet)
        {
            _responses.SkipKeptSlices();
        }

        _guess.Clear();
        bool isWorthKeeping = _isWarm && _guess.TendToStay(_active.Members);
        if (!isWorthKeeping)
        {
            _active.Clear();
        }
        else if (isStale || _active.Updates > UpdatesBetweenRebuilds)
        {
            _guess.FromMembers(_active.Members, _active.Sides);
            _active.Clear();
        }

        _phase = _isWarm ? Phase.Guess : Phase.ReadStart;
        ResetCounts();
    }

    /// <summary>Enough that building K afresh adds about a tenth to the cost of updating it.</summary>
    private int UpdatesBetweenRebuilds => 100 + (4 * _active.Count);

    private void ResetCounts()
    {
        _passes = 0;
        _idlePasses = 0;
        _leastResidual = double.PositiveInfinity;
        _changesLeft = 50 + (8 * _form.Count);
    }

    private Phase GuessFromStart()
    {
        _check.Place(Point);
        _guess.FromPoint(_check.Activity);
        _work += _form.Rows.Count;
        return Phase.Guess;
    }

    private Phase HoldNextGuess()
    {
        if (!_guess.TryTake(out int constraint, out double side))
        {
            return BeginFirstPass();
        }

        double stiffness = _active.Consider(constraint);
        if (stiffness > 0)
        {
            _active.Admit(constraint, side, stiffness, multiplier: 0);
        }

        _work += _responses.Cost + (2L * _active.Count * _active.Count);
        return Phase.Guess;
    }

    /// <summary>Without a ridge the answer does not depend on the start, so the pass starts from x = 0, where r = q.</summary>
    private Phase BeginFirstPass()
    {
        _active.Restart();
        _isWarm = true;
        _gain = 1;
        if (!_responses.HasRidge)
        {
            Point.Clear();
            return BeginPass(_oracle.Offset);
        }

        Span<double> force = _force.Span[.._form.Unknowns];
        _oracle.Matrix.Multiply(Point, force);
        VectorMath.Axpy(1, _oracle.Offset, _force);
        if (_responses.IsLinearProgram && VectorMath.Norm<double>(force) is > 0 and var norm)
        {
            _gain = FirstReach * Lipschitz.Size<double>(Point) / norm;
            SetMath.Scale(force, _gain);
        }

        return BeginPass(_force);
    }

    /// <summary>Takes the step that cancels the imbalance, and sets the multipliers that put the members back on their sides.</summary>
    private Phase BeginPass(ReadOnlySpan<double> imbalance)
    {
        int n = _form.Unknowns;
        Span<double> x = Point;
        x.CopyTo(_passStart);
        _responses.Solve(imbalance, _step);
        VectorMath.Axpy(-1, _step.Span[..n], x);
        _noise = FirstPassNoise * VectorMath.Norm<double>(_step);

        Span<double> misses = _step;
        ReadOnlySpan<int> members = _active.Members;
        for (int i = 0; i < members.Length; i++)
        {
            double activity = members[i] < n ? x[members[i]] : _form.Rows.Dot(members[i] - n, x);
            misses[i] = activity - _active.Level(i);
        }

        _active.Settle(misses);
        _work += _responses.Cost;
        return Phase.Release;
    }

    private Phase ReleaseWrongMember()
    {
        int place = _active.MostWrongSign();
        if (place >= 0)
        {
            _active.Release(place, PointLines);
            _work += (long)_active.Count * _active.Count;
            return Phase.Release;
        }

        _active.Apply(PointLines);
        _active.ResetPrices();
        Place();
        _check.Activity.CopyTo(_activity);
        _work += _responses.Cost;
        return Phase.Choose;
    }

    private Phase ChooseViolated()
    {
        int constraint = ActiveSetKernels.MostViolated(_activity, _form.Lower, _form.Upper, _active.Prices, ActivityRounding, _noise);
        if (constraint < 0)
        {
            return Phase.Check;
        }

        double activity = _activity.Span[constraint];
        _entering = activity > _form.Upper[constraint]
            ? (constraint, 1, activity - _form.Upper[constraint], 0)
            : (constraint, -1, _form.Lower[constraint] - activity, 0);
        _responses.Of(constraint); // Now, so that it shares no slice with the step that needs it.
        _work += _responses.Cost;
        return Phase.Enter;
    }

    /// <summary>One step of Goldfarb and Idnani: it ends where the entering constraint holds, or where a member must leave.</summary>
    private Phase RaiseMultiplier()
    {
        _changesLeft--;
        if (_changesLeft < 0)
        {
            return GiveUp();
        }

        double stiffness = _active.Consider(_entering.Constraint);
        bool isImplied = stiffness == 0;
        _work += (long)_active.Count * _active.Count;
        if (isImplied && _entering.Multiplier == 0 && IsTolerable())
        {
            return SetAside();
        }

        double fullStep = isImplied ? double.PositiveInfinity : _entering.Violation / stiffness;
        (int blocker, double step) = _active.FirstToLeave(_entering.Side, fullStep, isImplied ? RateNoise * _active.LargestRate() : 0);
        if (isImplied && blocker < 0)
        {
            return ProveInfeasible();
        }

        _isPlaced = false;
        _active.Follow(_entering.Side * step);
        _entering.Multiplier += _entering.Side * step;
        _entering.Violation -= stiffness * step;
        _stiffness = stiffness;
        _blocker = blocker;
        return blocker >= 0 ? Phase.Drop : Phase.Admit;
    }

    private Phase DropBlocker()
    {
        _active.Drop(_blocker, _activity);
        _work += (long)_active.Count * _active.Count;
        return Phase.Enter;
    }

    private Phase AdmitEntering()
    {
        _active.Admit(_entering.Constraint, _entering.Side, _stiffness, _entering.Multiplier);
        _work += (long)_active.Count * _active.Count;
        return Phase.Move;
    }

    private Phase MoveActivities()
    {
        _active.Apply(_activity);
        _work += (long)_active.Count * _form.Count;
        return Phase.Choose;
    }

    /// <summary>At a degenerate vertex, rounding violates constraints that the members imply. The check judges them in the end.</summary>
    private bool IsTolerable()
    {
        (int constraint, double side, double violation, _) = _entering;
        double level = side > 0 ? _form.Upper[constraint] : _form.Lower[constraint];
        return violation <= _form.Allowance(constraint, Point, VectorMath.Norm<double>(Point), level) / 2;
    }

    private Phase SetAside()
    {
        _active.Prices[_entering.Constraint] = 0;
        return Phase.Choose;
    }

    /// <summary>The entering normal is a combination of the members' that no multiplier limits, which is Farkas' proof.</summary>
    private Phase ProveInfeasible()
    {
        Span<double> y = SpreadOverRows(_active.Rates, -_entering.Side);
        if (_entering.Constraint >= _form.Unknowns)
        {
            y[_entering.Constraint - _form.Unknowns] = _entering.Side;
        }

        if (_evidence.OfferInfeasibility(y))
        {
            return Phase.Done;
        }

        // The violation may be an error of this pass, which the next will remove.
        return _entering.Multiplier == 0 ? SetAside() : GiveUp();
    }

    private Phase CheckPass()
    {
        if (!_isPlaced)
        {
            Place();
        }

        _check.Weigh(SpreadOverRows(_active.Multipliers, 1 / _gain));
        _oracle.Evaluations++;
        _work += _responses.Cost;
        _passes++;
        _idlePasses = _check.Residual < _leastResidual / 2 ? 0 : _idlePasses + 1;
        _leastResidual = Math.Min(_leastResidual, _check.Residual);

        bool isPassable = _check.IsFeasible && _check.IsBalanced;
        bool isIdle = _idlePasses >= (_responses.HasRidge && !isPassable ? MostIdleProximalSteps : MostIdlePasses);
        bool isLastPass = isIdle || _passes == MostPasses || !double.IsFinite(_check.Residual);
        ReadForce();
        bool isSharp = _check.IsSharp;
        if ((isSharp || isLastPass) && _evidence.Offer())
        {
            return Phase.Done;
        }

        if (_responses.HasRidge && _idlePasses > 0 && !isPassable && IsUnbounded())
        {
            return Phase.Done;
        }

        if (isLastPass)
        {
            Finished = isSharp && _evidence.GivenTolerance is not null;
            return Finished ? Phase.Done : GiveUp();
        }

        return BeginPass(_force);
    }

    /// <summary>
    /// The imbalance with the members' own multipliers on the bounds, where the check has chosen the best ones. A linear program
    /// also lengthens its step.
    /// </summary>
    private void ReadForce()
    {
        int n = _form.Unknowns;
        Span<double> force = _force.Span[..n];
        if (_responses.IsLinearProgram && _idlePasses > 0)
        {
            _gain *= ReachGrowth;
            _active.Scale(ReachGrowth);
        }

        VectorMath.Combine(_gain, _check.Imbalance[..n], -_gain, _check.Multipliers[..n], force);
        ReadOnlySpan<int> members = _active.Members;
        for (int i = 0; i < members.Length; i++)
        {
            if (members[i] < n)
            {
                force[members[i]] += _active.Multipliers[i];
            }
        }
    }

    /// <summary>Proximal steps on a problem without a solution tend to a direction of endless descent.</summary>
    private bool IsUnbounded()
    {
        Span<double> direction = _step.Span[.._form.Unknowns];
        VectorMath.Combine<double>(1, Point, -1, _passStart, direction);
        return _evidence.OfferRay(direction);
    }

    /// <summary>Rounding may have spoilt a K that many updates led to, so the next solve does not start from it.</summary>
    private Phase GiveUp()
    {
        _isWarm = false;
        return Phase.Done;
    }

    /// <summary>Puts the unknowns that are held exactly on their bounds, and has the check compute the activities from the data.</summary>
    private void Place()
    {
        Span<double> x = Point;
        ReadOnlySpan<int> members = _active.Members;
        for (int i = 0; i < members.Length; i++)
        {
            if (members[i] < x.Length)
            {
                x[members[i]] = _active.Level(i);
            }
        }

        _check.Place(x);
        _isPlaced = true;
    }

    private Span<double> SpreadOverRows(ReadOnlySpan<double> ofMembers, double scale)
    {
        Span<double> y = _rowWeights;
        ReadOnlySpan<int> members = _active.Members;
        y.Clear();
        for (int i = 0; i < members.Length; i++)
        {
            if (members[i] >= _form.Unknowns)
            {
                y[members[i] - _form.Unknowns] = scale * ofMembers[i];
            }
        }

        return y;
    }
}
