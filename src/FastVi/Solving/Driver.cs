using System.Numerics;
using System.Runtime.CompilerServices;
using FastVi.Kernels;
using FastVi.Problems.Linear;

namespace FastVi.Solving;

/// <summary>
/// Runs a method's iteration, and alone decides how a solve ends.
/// <code>
/// begin    take the start; project it and evaluate F, unless the first route needs neither
/// iterate  until the iterate has a verdict or a limit is reached: take a step, and see whether the method can go on
/// finish   measure the point that is returned, and let that have the last word
/// </code>
/// The iterate's <see cref="Standing"/> says who judges it. A projected one goes to the <see cref="ConvergenceTest{T}"/>. With linear
/// constraints a projection is dear, so a route may instead offer multipliers, which the <see cref="LinearEvidence{T}"/> weighs against
/// the data. Such a route cannot use data whose q is not finite, or of which a single constraint cannot hold. The start is then
/// projected after all, and that finds the status or the exception.
/// </summary>
internal sealed class Driver<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Problem<T> _problem;
    private readonly SolveState<T> _state;
    private readonly Iteration<T> _iteration;
    private readonly ConvergenceTest<T> _test;
    private readonly ProgressMonitor<T> _progress;
    private readonly string _methodId;

    /// <summary>The iterate to return if the time runs out inside a projection. Null where no projection is that slow.</summary>
    private readonly Refuge<T>? _refuge;

    /// <summary>Scratch for a point near the iterate and for F there, shared with the tests.</summary>
    private readonly Buffer<T> _probe, _probeValue;
    private long _iterations;

    /// <summary>The count of iterations when the method was last started.</summary>
    private long _startedAt;

    /// <summary>max(1, ‖start‖), against which a runaway is told.</summary>
    private double _startSize;

    /// <summary>Whether the tests have been restarted since the method was. See <see cref="TakeBaseline"/>.</summary>
    private bool _hasBaseline;
    private bool _isResumable;

    /// <summary>Whether the deadline fired inside a step, which leaves the method in no state to go on.</summary>
    private bool _isStepBroken;

    public Driver(Problem<T> problem, Method method, Workspace workspace)
    {
        _problem = problem;
        _state = new SolveState<T>(problem.AtCapacity, method.CreateOracle(problem.AtCapacity, workspace), workspace);
        _iteration = method.CreateIteration(_state);
        _methodId = method.Id;
        _probe = _state.RentVector();
        _probeValue = _state.RentVector();
        _test = new ConvergenceTest<T>(_state, _probe, _probeValue);
        _progress = new ProgressMonitor<T>(_state, _test, _probe, _probeValue);
        _refuge = workspace.Deadline is { } deadline ? new Refuge<T>(_state, deadline) : null;
    }

    public IterationObserver<T>? Observer { get; set; }

    public LinearEvidence<T>? Evidence => _state.Evidence;

    /// <summary>The factor with which the last call's route ended, if it took a step and keeps one.</summary>
    public IActiveFactor? Factor => _isResumable && _iterations > _startedAt ? _iteration.Factor : null;

    /// <summary>Whether a projection has given up at the time limit. Any call that projects may set it, and spoil the iterate.</summary>
    private bool IsCutShort => _refuge is { IsNeeded: true };

    public SolveResult Solve(Span<T> x, in SolveOptions options, in Limits limits)
    {
        Require.Length(x, _problem.Dimension);
        _startSize = Lipschitz.Size<T>(x);
        if (!double.IsFinite(_startSize))
        {
            Require.Finite<T>(x);
        }

        _isResumable = false;
        _iterations = 0;
        _state.Oracle.Evaluations = 0;
        _state.Workspace.Restart();
        _refuge?.Open(limits, isResumed: false);
        _test.Open(limits, isResumed: false);
        Begin(x);
        if (Observer is not null && !IsCutShort)
        {
            ReportStart();
        }

        UseTolerance(options.Tolerance);
        return RunToEnd(x, options, limits);
    }

    public SolveResult Resume(Span<T> x, in SolveOptions options, in Limits limits)
    {
        Require.Length(x, _problem.Dimension);
        if (!_isResumable)
        {
            throw new InvalidOperationException("There is nothing to resume: no solve has run, or the last one failed. Call Solve.");
        }

        // The data may have changed since the last call, so no verdict that it reached can stand.
        _isResumable = false;
        _refuge?.Open(limits, isResumed: true);
        _test.Open(limits, isResumed: true);
        _refuge?.KeepIterate();
        bool isProjected = _state.Standing == Standing.Projected;
        bool hadEnded = !isProjected && Verdict() is not null; // By the last call's tolerance, so before the new one is set.
        bool hasUsableData = Evidence?.TryRead() ?? false;
        UseTolerance(options.Tolerance);
        bool mustRestart = _isStepBroken || hadEnded || (!isProjected && !hasUsableData);
        if (mustRestart)
        {
            Begin(_state.Point);
        }
        else if (isProjected)
        {
            ForgetValueIfMet();
        }
        else
        {
            _state.Stand(Standing.Unchecked, _state.Residual); // The route was cut short, and will offer its point again.
        }

        return RunToEnd(x, options, limits);
    }

    /// <summary>
    /// An iterate that passes is evaluated afresh before it may end the call. Any other keeps its F, so that a resumed solve gives the
    /// same bits as an unbroken one.
    /// </summary>
    private void ForgetValueIfMet()
    {
        bool isMet = _test.IsMet(_iterations);
        if (isMet)
        {
            _state.Invalidate();
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Begin(ReadOnlySpan<T> start)
    {
        _startedAt = _iterations;
        _hasBaseline = false;
        _state.Restart(start);
        _refuge?.KeepIterate();
        bool hasUsableData = Evidence?.TryRead() ?? false;
        if (_iteration.NeedsProjectedStart || !hasUsableData)
        {
            TryProjectAndEvaluate(); // An empty set shows in the standing, which the first verdict reads.
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void UseTolerance(double? tolerance)
    {
        _test.Use(tolerance);
        Evidence?.GivenTolerance = tolerance;
    }

    private bool TryProjectAndEvaluate()
    {
        bool isProjected = _state.TryProjectAndEvaluate();
        bool isUndefinedAtStart = isProjected && !_hasBaseline && !double.IsFinite(_state.Residual);
        if (isUndefinedAtStart && _iteration.MovesStartInward)
        {
            InwardStart.Seek(_state); // F may be finite inside the set, as 1/x is.
        }

        TakeBaseline();
        return isProjected;
    }

    /// <summary>The tests measure progress from the first iterate that was projected and evaluated.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void TakeBaseline()
    {
        if (!_hasBaseline && _state.Standing == Standing.Projected)
        {
            _test.Restart(_startSize, _iteration.IsDirect);
            _progress.Restart(_startSize);
            _hasBaseline = true;
        }
    }

    private SolveResult RunToEnd(Span<T> x, in SolveOptions options, in Limits limits)
    {
        _state.Limits = limits;
        SolveStatus status = Iterate(options, limits);
        if (status is SolveStatus.TimeLimit or SolveStatus.IterationLimit or SolveStatus.Cancelled && _iterations > _startedAt)
        {
            _iteration.Conclude();
        }

        _isStepBroken = IsCutShort;
        SolveResult result = _isStepBroken ? default : Finish(status);

        // Finish projects too, and if that is cut short its result means nothing.
        if (IsCutShort)
        {
            result = FinishAtRefuge();
        }

        _state.Point[..x.Length].CopyTo(x);
        _isResumable = result.Status != SolveStatus.NotFinite;
        return result;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private SolveStatus Iterate(in SolveOptions options, in Limits limits)
    {
        long lastIteration = _iterations + (options.MaxIterations ?? SolveOptions.DefaultMaxIterations);
        _state.LastIteration = lastIteration - _startedAt;
        _refuge?.KeepIterate();
        SolveStatus? status = Verdict();
        while (status is null && !IsCutShort)
        {
            bool isAtLimit = _iterations >= lastIteration && !IsExemptFromLimit(options);
            status = isAtLimit ? SolveStatus.IterationLimit : limits.Interruption(_state.Oracle.Ranks);
            if (status is null)
            {
                // An answer outranks the method's own reason to stop.
                SolveStatus? reasonToStop = TakeStep(options);
                _refuge?.KeepIterate();
                status = Verdict() ?? reasonToStop;
            }
        }

        return status ?? SolveStatus.TimeLimit; // The loop ends without a status only if it was cut short.
    }

    /// <summary>
    /// The routes that need no projection end by themselves, and their iterations are slices of a fraction of a millisecond. On
    /// <see cref="LinearConstraints{T}"/> the default limit therefore spares them, or it would end any solve of over ten seconds.
    /// </summary>
    private bool IsExemptFromLimit(in SolveOptions options) =>
        options.MaxIterations is null && _state.Standing != Standing.Projected && Evidence is { ReportsCertificates: true };

    /// <summary>What the iterate shows, or null if it settles nothing. The convergence test may evaluate F to find out.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private SolveStatus? Verdict() => _state.Standing switch
    {
        Standing.Projected when !double.IsFinite(_state.Residual) => SolveStatus.NotFinite,
        Standing.Projected when _test.IsMet(_iterations) => SolveStatus.Converged,
        Standing.Weighed when Evidence!.IsMet => SolveStatus.Converged,
        Standing.Infeasible => SolveStatus.Infeasible,
        Standing.Unbounded => SolveStatus.Unbounded,
        _ => null,
    };

    /// <summary>Takes one iteration, and returns why the method cannot go on, if it cannot.</summary>
    private SolveStatus? TakeStep(in SolveOptions options)
    {
        // The method starts no sooner than it is needed, so a start that is already a solution costs one evaluation.
        if (_iterations == _startedAt)
        {
            bool hasStarted = TryStartMethod();
            if (!hasStarted)
            {
                return SolveStatus.Stalled;
            }
        }

        long movesBefore = _state.Moves;
        _iterations++;
        _iteration.Advance(_iterations - _startedAt);
        if (IsCutShort)
        {
            return SolveStatus.TimeLimit;
        }

        TakeBaseline();
        bool isProjected = _state.Standing == Standing.Projected;
        if (isProjected && !double.IsFinite(_state.Residual))
        {
            return SolveStatus.NotFinite;
        }

        Report(_state.Point, _state.Residual, _iteration.Step);
        if (_iteration.Exhausted)
        {
            bool goesOn = TryFallBack(options);
            return goesOn ? null : SolveStatus.Stalled;
        }

        if (!isProjected || _state.Moves == movesBefore)
        {
            return null; // A slice of a factorisation, or a rejected trial.
        }

        bool meetsStepRule = options.StepTolerance is { } bound && _iteration.StepRule() <= bound;
        return meetsStepRule ? SolveStatus.StepRuleMet : _progress.JudgeMove();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryStartMethod()
    {
        bool isCurrent = _hasBaseline && _state is { Standing: Standing.Projected, HasValue: true };
        if (_iteration.NeedsProjectedStart && !isCurrent)
        {
            bool isProjected = TryProjectAndEvaluate();
            if (!isProjected)
            {
                return false;
            }
        }

        _iteration.Start();
        return true;
    }

    /// <summary>The default tolerance allows for rounding, so a route that claims rounding level and fails it is mistaken.</summary>
    private bool TryFallBack(in SolveOptions options)
    {
        if (options.Tolerance is not null || _state.Standing != Standing.Projected)
        {
            return false;
        }

        bool isAnswer = _test.Confirm(distrustOldSlope: true);
        if (isAnswer || _test.HasRunOutOfTime || _progress.HasRunAway)
        {
            return false;
        }

        return _iteration.TryOverrule();
    }

    private SolveResult Finish(SolveStatus status)
    {
        if (status == SolveStatus.Converged)
        {
            _refuge?.Close();
        }

        if (_state.Standing == Standing.Weighed && status == SolveStatus.Converged)
        {
            return FinishWithoutProjection(status); // Its multipliers prove it.
        }

        if (status is not (SolveStatus.NotFinite or SolveStatus.Converged))
        {
            // This projects nothing if the solve ended with a certificate, if the set is empty, or if the oracle has no projection.
            bool isProjected = TryProjectAndEvaluate();
            if (!isProjected)
            {
                return IsCutShort ? default : FinishWithoutProjection(status);
            }
        }

        status = LastWord(status);
        Evidence?.RecoverMultipliers(_probe);
        return Result(status, _test.TrueResidual(), _test.Tolerance);
    }

    /// <summary>The status that the residual at the returned point justifies, whatever stopped the iteration.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private SolveStatus LastWord(SolveStatus status)
    {
        if (!double.IsFinite(_state.Residual))
        {
            _state.Revert();
            _state.EnsureValue();
            return SolveStatus.NotFinite;
        }

        if (status == SolveStatus.Converged)
        {
            return status;
        }

        bool hasStalled = status == SolveStatus.Stalled;
        bool isAnswer = _test.Confirm(distrustOldSlope: hasStalled);
        if (isAnswer)
        {
            return SolveStatus.Converged;
        }

        if (hasStalled && _test.HasRunOutOfTime)
        {
            return SolveStatus.TimeLimit;
        }

        return hasStalled && _progress.HasRunAway ? SolveStatus.Diverged : status;
    }

    private SolveResult FinishWithoutProjection(SolveStatus status)
    {
        if (_state.Standing == Standing.Unchecked)
        {
            Evidence!.WeighStart();
        }

        status = double.IsNaN(_state.Residual) ? SolveStatus.NotFinite : Verdict() ?? status;
        return Result(status, _state.Residual, Evidence!.Tolerance);
    }

    /// <summary>With no time to project, a point that was never measured has an infinite residual, or a bound from the data.</summary>
    private SolveResult FinishAtRefuge()
    {
        _refuge!.Restore();
        if (_state is { Standing: Standing.Unchecked, Oracle: LinearOracle<T> })
        {
            Evidence!.WeighStart();
        }

        double tolerance = _state.Standing == Standing.Projected || Evidence is null ? _test.Tolerance : Evidence.Tolerance;
        return Result(SolveStatus.TimeLimit, _state.Residual, tolerance);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private SolveResult Result(SolveStatus status, double residual, double tolerance) => new()
    {
        Status = status,
        Iterations = _iterations,
        Residual = residual,
        Tolerance = tolerance,
        Evaluations = _state.Oracle.Evaluations,
        Route = (_iterations == 0 ? null : _iteration.Route) ?? _methodId,
    };

    /// <summary>A start that the route takes unchecked is measured for the observer alone, in a way that changes no iterate.</summary>
    private void ReportStart()
    {
        if (_state.Standing != Standing.Unchecked)
        {
            Report(_state.Point, _state.Residual, step: 0);
        }
        else if (Evidence!.ReportsCertificates)
        {
            Evidence.WeighStart(); // The set may be empty, which must end as a status, so it is not projected onto.
            Report(_state.Point, _state.Residual, step: 0);
        }
        else
        {
            _state.Oracle.TrialStep(_state.Point, _state.Point, 0, _probe); // A step of length 0 is the projection.
            if (IsCutShort)
            {
                return;
            }

            _state.Oracle.Operator.Evaluate(_probe, _probeValue);
            _state.Stand(Standing.Unchecked, _state.Oracle.NaturalResidual(_probe, _probeValue, 1));
            _state.Workspace.Restart(); // Or a later projection would start from this one's working set.
            Report(_probe, _state.Residual, step: 0);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Report(ReadOnlySpan<T> point, double residual, double step) => Observer?.Invoke(
        new IterationReport { Iteration = _iterations, Evaluations = _state.Oracle.Evaluations, Residual = residual, Step = step },
        point[.._problem.Dimension]);
}
