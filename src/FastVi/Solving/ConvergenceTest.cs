using System.Numerics;
using FastVi.Kernels;
using FastVi.Problems;
using FastVi.Solving.OwnScale;

namespace FastVi.Solving;

/// <summary>
/// Decides whether the iterate is an answer. An explicit tolerance bounds the residual and nothing else. The default has two stages.
/// First, two norms must be small on the scale of x and of L, the local Lipschitz constant of F: the residual, and the distance, which
/// is the residual of F/L. Measuring L costs an evaluation (<see cref="DefaultTolerance{T}"/>). Second, each unknown must be settled on
/// its own scale, and the operator's kind decides how that is tested:
/// <code>
/// IScaleTest, on a separable term     the operator's own test, which may also replace the first stage
/// IEvenlyScaled, or no projection     no second stage
/// any other operator                  <see cref="OwnScaleTest{T}"/>, or at no cost <see cref="StoredMatrixTest"/>
/// </code>
/// </summary>
internal sealed class ConvergenceTest<T>(SolveState<T> state, Buffer<T> probe, Buffer<T> probeValue)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>L is measured at the start, after this many iterations, and then whenever they have grown by the second factor.</summary>
    private const int FirstInterval = 16, IntervalGrowth = 4;

    /// <summary>Up to this size the start and its L are measured within one slice.</summary>
    private const int LargestWithShortStart = 30_000;

    private readonly DefaultTolerance<T> _default = new(state, probe, probeValue);

    /// <summary>Null in the first two rows of the table above.</summary>
    private readonly OwnScaleTest<T>? _ownScale = NeedsOwnScaleTest(state.Oracle) ? new(state, probe, probeValue) : null;
    private RetrySchedule _retries;
    private Limits _limits;
    private double? _explicit;
    private bool _isDirect;

    /// <summary>The iteration at which L is next due; 0 before its first measurement.</summary>
    private long _nextMeasurement;

    private enum Verdict
    {
        /// <summary>Refused by a cheap test, and asked again at the next iteration.</summary>
        RefusedCheaply,

        /// <summary>Refused by a test that is dear to repeat, and so asked again as the <see cref="RetrySchedule"/> says.</summary>
        RefusedDearly,
        Met,
    }

    /// <summary>The bound on the residual.</summary>
    public double Tolerance => _explicit ?? _default.Bound;

    /// <summary>Whether the second stage has given up at this call's time limit, so that the iterate may be an answer after all.</summary>
    public bool HasRunOutOfTime => _ownScale?.Clock is { HasRunOut: true };

    /// <summary>Begins a call.</summary>
    public void Open(in Limits limits, bool isResumed)
    {
        _limits = limits;
        state.Workspace.Shortcut?.Open(isResumed);
        _ownScale?.Clock?.Open(limits, isResumed, state.Oracle.Ranks);
    }

    /// <summary>Forgets the last solve.</summary>
    /// <param name="startSize">max(1, ‖start‖).</param>
    /// <param name="isDirect">Whether the first step aims at the exact answer. L is then measured only if that misses.</param>
    public void Restart(double startSize, bool isDirect)
    {
        _isDirect = isDirect;
        _nextMeasurement = 0;
        _default.Restart(startSize);
        _ownScale?.Restart();
        _retries = default;
    }

    /// <summary>Sets this call's tolerance. What was measured under an explicit one does not serve the default.</summary>
    public void Use(double? tolerance)
    {
        if (tolerance is null && _explicit is not null)
        {
            _nextMeasurement = 0;
            _default.ForgetMeasurement();
            _retries = default;
        }

        _explicit = tolerance;
        state.HasExplicitTolerance = tolerance is not null;
        state.Target = tolerance ?? state.Target; // What the routes aim at. By default, each measurement of L sets it.
    }

    /// <summary>Asked after every iteration. It is cheap unless the residual, or the method's estimate of it, is small enough.</summary>
    public bool IsMet(long iteration)
    {
        if (_explicit is not null)
        {
            bool estimatePasses = state.Residual <= Tolerance;
            return estimatePasses && Confirm(distrustOldSlope: false);
        }

        if (OperatorJudgesAlone())
        {
            return Confirm(distrustOldSlope: false);
        }

        // A direct route's first step is usually exact, so L is not worth measuring before that has missed.
        if (_isDirect && iteration <= 1)
        {
            bool isExact = PassesOnEntries();
            if (isExact || iteration == 0)
            {
                return isExact;
            }
        }

        if (IsTooLateToMeasureStart())
        {
            _default.Replace(0);
            return false;
        }

        _ownScale?.Follow(); // It needs to know which way the iterates have come.
        MeasureIfDue(iteration);
        bool isWorthJudging = state.Residual <= Tolerance && !_retries.IsTooSoon(iteration, state.Moves, state.Residual);
        if (!isWorthJudging)
        {
            return false;
        }

        Verdict verdict = JudgeByDefault(distrustOldSlope: false);
        if (verdict == Verdict.RefusedDearly && !HasRunOutOfTime)
        {
            _retries.NoteRefusal(iteration, state.Moves, state.Residual);
        }

        return verdict == Verdict.Met;
    }

    /// <summary>The full test at the iterate, whatever the schedule of retries says.</summary>
    /// <param name="distrustOldSlope">Whether to measure L even if the iterate fails by the old L, as is worth it at a stall.</param>
    public bool Confirm(bool distrustOldSlope)
    {
        state.EnsureValue();
        if (_explicit is not null)
        {
            return IsWithinTolerance();
        }

        bool wasPutOff = _isDirect && _nextMeasurement == 0;
        if (wasPutOff)
        {
            _default.Measure(isEarly: true);
        }

        return JudgeByDefault(distrustOldSlope) == Verdict.Met;
    }

    /// <summary>The problem's own residual at the iterate, where the state may hold only the method's estimate.</summary>
    public double TrueResidual() =>
        state.Oracle.HasNaturalResidual ? state.Residual : state.Oracle.Residual(state.Point, state.Value);

    /// <summary>The size of the rounding errors in a residual at the iterate: ε·(L‖x‖ + ‖F‖), and ε‖x‖ more from a projection.</summary>
    public double RoundingLevel()
    {
        MeasureAgain();
        double size = VectorMath.Norm<T>(state.Point);
        double projection = state.Oracle.IsSeparable ? 0 : size;
        return Real.Epsilon<T>() * ((_default.Secant * size) + projection + VectorMath.Norm<T>(state.Value));
    }

    /// <summary>The last row of the table above. The others spare the general test's vectors, which matters to large problems.</summary>
    private static bool NeedsOwnScaleTest(Oracle<T> oracle)
    {
        bool hasOperatorTest = oracle.Operator is IScaleTest<T> && IsSeparableInequality(oracle);
        bool hasNoSecondStage = oracle.Operator is IEvenlyScaled || !oracle.CanProject || oracle.Dimension == 0;
        return !hasOperatorTest && !hasNoSecondStage;
    }

    /// <summary>Whether entry i of the residual follows from xᵢ and Fᵢ alone.</summary>
    private static bool IsSeparableInequality(Oracle<T> oracle) => oracle is { IsSeparable: true, IsInequality: true };

    private Verdict JudgeByDefault(bool distrustOldSlope)
    {
        state.EnsureValue();
        if (OperatorJudgesAlone())
        {
            return JudgeByOperator();
        }

        if (IsPlainlySolved())
        {
            return IsWithinTolerance() ? Verdict.Met : Verdict.RefusedCheaply;
        }

        // What needs no evaluation comes first: the first stage by the old L, and the operator's own test.
        bool isPromising = (distrustOldSlope || _default.DistancePasses()) && !OperatorObjects();
        if (!isPromising)
        {
            return Verdict.RefusedCheaply;
        }

        MeasureAgain();
        bool passesFirstStage = _default.DistancePasses() && IsWithinTolerance();
        if (!passesFirstStage)
        {
            return Verdict.RefusedCheaply;
        }

        bool passesSecondStage = _ownScale?.Passes(_default.Slope, _default.LargestTerms()) ?? true;
        return passesSecondStage ? Verdict.Met : Verdict.RefusedDearly;
    }

    /// <summary>The reported tolerance is set to agree with the verdict: the residual itself, or 0.</summary>
    private Verdict JudgeByOperator()
    {
        bool isAccepted = !OperatorObjects();
        _default.Replace(isAccepted ? state.Residual : 0);
        return isAccepted ? Verdict.Met : Verdict.RefusedDearly;
    }

    private bool IsWithinTolerance() => TrueResidual() <= Tolerance && ConfirmByDefinition();

    /// <summary>Checks a residual that came from a quicker form of F. If that misled, the rest of the solve does without it.</summary>
    private bool ConfirmByDefinition()
    {
        if (state.Workspace.Shortcut is not { IsAvoided: false } shortcut)
        {
            return true;
        }

        shortcut.IsAvoided = true;
        state.Oracle.Operator.Evaluate(state.Point, probeValue);
        if (state.Oracle.Residual(state.Point, probeValue) <= Tolerance)
        {
            shortcut.IsAvoided = false;
            return true;
        }

        state.Invalidate();
        state.EnsureValue();
        return false;
    }

    /// <summary>Needs no evaluation: the residual is exactly 0, or it is small and the entries of M show each unknown settled.</summary>
    private bool IsPlainlySolved()
    {
        if (!IsSeparableInequality(state.Oracle))
        {
            return false;
        }

        // A huge x makes any residual look like rounding, or like 0, so it gets no short cut.
        if (state.Residual == 0)
        {
            return _ownScale is null || !_default.DwarfsStart();
        }

        return state.Residual <= Tolerance && StoredMatrixTest.Passes(state) && !_default.HasGrownFar();
    }

    /// <summary>Both stages without an evaluation, with a lower bound on L from the entries of M.</summary>
    private bool PassesOnEntries()
    {
        state.EnsureValue();
        return _default.PassesAtSlope(StoredMatrixTest.LeastSlope(state)) && StoredMatrixTest.Passes(state);
    }

    private bool OperatorJudgesAlone() => _ownScale is null && state.Oracle.Operator is IScaleTest<T> own && own.JudgesAlone();

    /// <summary>Whether the second stage is the operator's own test, and that refuses.</summary>
    private bool OperatorObjects() =>
        _ownScale is null
        && state.Oracle.Operator is IScaleTest<T> own
        && state.Oracle.TryGetSeparable(out SeparableForm<T> term)
        && !own.Passes(term, state.Point, state.Value);

    /// <summary>Once the call must end, a large start with a large residual is not worth a second evaluation.</summary>
    private bool IsTooLateToMeasureStart() =>
        _nextMeasurement == 0
        && state.Oracle is { Dimension: > LargestWithShortStart, Ranks: null }
        && state.Residual > DefaultTolerance<T>.Absolute
        && _limits.Interruption(null) is not null;

    private void MeasureIfDue(long iteration)
    {
        if (iteration >= _nextMeasurement)
        {
            _nextMeasurement = Math.Max(FirstInterval, IntervalGrowth * iteration);
            state.EnsureValue();
            MeasureAgain();
        }
    }

    /// <summary>Until the second measurement is due, the residual counts as the start's, which caps the bound of a runaway.</summary>
    private void MeasureAgain() => _default.Measure(isEarly: _nextMeasurement == FirstInterval);
}
