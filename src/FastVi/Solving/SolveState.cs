using System.Numerics;
using FastVi.Kernels;
using FastVi.Models.Regression;
using FastVi.Problems;

namespace FastVi.Solving;

/// <summary>
/// The iterate and its operator value, shared by the driver and the method. Both are double-buffered, so the last
/// finite iterate is at hand without a copy.
/// </summary>
internal sealed class SolveState<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private Buffer<T> _point, _next, _value, _nextValue;

    public SolveState(Problem<T> problem, Oracle<T> oracle, Workspace workspace)
    {
        Problem = problem;
        Oracle = oracle;
        Workspace = workspace;
        _point = RentVector();
        _next = RentVector();
        _value = RentVector();
        _nextValue = RentVector();
        Evidence = LinearEvidence<T>.For(this);
    }

    public Problem<T> Problem { get; }

    public Workspace Workspace { get; }

    public Oracle<T> Oracle { get; }

    /// <summary>The judge of multipliers and certificates, where the set is polyhedral.</summary>
    public LinearEvidence<T>? Evidence { get; }

    public Standing Standing { get; private set; }

    public WorkerTeam? Team => Workspace.Team;

    public Span<T> Point => _point;

    /// <summary>Where a step writes the new iterate. After the move it holds the previous one.</summary>
    public Span<T> Next => _next;

    /// <summary>F(Point) while <see cref="HasValue"/>. Otherwise the driver may overwrite it between iterations.</summary>
    public Span<T> Value => _value;

    /// <summary>Scratch for a step, and F(Next) for <see cref="MoveEvaluated"/>. After that move it holds the previous value.</summary>
    public Span<T> NextValue => _nextValue;

    public bool HasValue { get; private set; }

    /// <summary>The natural residual at Point, or the method's stand-in for it after <see cref="MoveUnevaluated"/>.</summary>
    public double Residual { get; private set; }

    /// <summary>‖ΔF‖ of the last evaluated move.</summary>
    public double ValueChange { get; private set; }

    /// <summary>The residual at which the driver expects to stop. A route may use it to avoid needless accuracy.</summary>
    public double Target { get; set; }

    /// <summary>Whether the caller gave a tolerance. If not, each unknown must also pass on its own scale.</summary>
    public bool HasExplicitTolerance { get; set; }

    /// <summary>The limits of the present call, for a route whose iteration holds more than a slice of work.</summary>
    public Limits Limits { get; set; }

    /// <summary>The j of the last iteration that the present call may take.</summary>
    public long LastIteration { get; set; }

    /// <summary>Whether a route with long iterations should return now, and go on later. Ranks would not agree, so they never do.</summary>
    public bool IsInterrupted => Oracle.Ranks is null && Limits.Interruption(null) is not null;

    /// <summary>Counts the moves, so the driver can tell whether a step made one.</summary>
    public long Moves { get; private set; }

    public Buffer<T> RentVector() => Workspace.Rent<T>(Problem.Dimension);

    /// <summary>Makes Next the iterate and evaluates F there.</summary>
    public void Move()
    {
        Oracle.Evaluate(Next, NextValue);
        MoveEvaluated();
    }

    /// <summary>Makes Next the iterate, given NextValue = F(Next) computed afresh from the data, not by updates.</summary>
    public void MoveEvaluated()
    {
        (_point, _next, _value, _nextValue) = (_next, _point, _nextValue, _value);
        (Residual, ValueChange) = Oracle.Measure(Point, Value, NextValue);
        HasValue = true;
        Moves++;
    }

    /// <summary>Makes Next the iterate without F there. The driver evaluates it once the estimate nears the tolerance.</summary>
    /// <param name="residualEstimate">The method's stand-in for the residual.</param>
    /// <param name="isKnownFinite">Spares a pass over Next.</param>
    public void MoveUnevaluated(double residualEstimate, bool isKnownFinite = false)
    {
        (_point, _next) = (_next, _point);
        Residual = isKnownFinite || VectorMath.AllFinite<T>(Point) ? residualEstimate : double.NaN;
        HasValue = false;
        Moves++;
    }

    /// <summary>Makes Next the iterate, with the bound on its residual that multipliers prove.</summary>
    public void MoveWeighed(double residual)
    {
        (_point, _next) = (_next, _point);
        Stand(Standing.Weighed, residual);
        Moves++;
    }

    /// <summary>Records what is known of an iterate that has not been projected.</summary>
    public void Stand(Standing standing, double residual)
    {
        Standing = standing;
        Residual = residual;
        HasValue = false;
    }

    /// <summary>Takes the caller's start as it is.</summary>
    public void Restart(ReadOnlySpan<T> start)
    {
        start.CopyTo(Point);
        Point[start.Length..].Clear();
        Stand(Standing.Unchecked, double.PositiveInfinity);
    }

    /// <summary>
    /// Brings the iterate into the set, if it may be outside, and Value and Residual up to date. False if there is no projection, if
    /// the deadline cut it short, or if the set is empty and that is a status.
    /// </summary>
    public bool TryProjectAndEvaluate()
    {
        if (Standing is Standing.Infeasible or Standing.Unbounded)
        {
            return false;
        }

        if (Standing != Standing.Projected)
        {
            bool isProjected = TryProject();
            if (!isProjected)
            {
                return false;
            }
        }

        EnsureValue();
        return true;
    }

    /// <summary>Returns to the previous iterate, unless a rejected trial has spoilt it.</summary>
    public void Revert()
    {
        if (VectorMath.AllFinite<T>(Next))
        {
            (_point, _next) = (_next, _point);
        }

        HasValue = false;
    }

    /// <summary>Says that Point or the problem's data changed.</summary>
    public void Invalidate() => HasValue = false;

    /// <summary>Brings Value and Residual up to date.</summary>
    public void EnsureValue()
    {
        if (!HasValue)
        {
            Oracle.Evaluate(Point, Value);
            Residual = Oracle.NaturalResidual(Point, Value, 1);
            HasValue = true;
        }
    }

    private bool TryProject()
    {
        Point.CopyTo(Next);
        if (Evidence is null && Oracle.Term is CoefficientPenalty<T>)
        {
            Standing = Standing.Projected; // Every point is in its domain, and on wide data each pass counts.
            return true;
        }

        if (Evidence is null)
        {
            Oracle.MakeFeasible(Point);
        }
        else if (!Evidence.TryProject())
        {
            return false;
        }

        if (Workspace.Deadline is { HasFired: true })
        {
            Next.CopyTo(Point);
            return false;
        }

        if (!Oracle.IsSeparable && !VectorMath.AllFinite<T>(Point))
        {
            Next.CopyTo(Point);
        }

        Point.CopyTo(Next);
        Standing = Standing.Projected;
        return true;
    }
}
