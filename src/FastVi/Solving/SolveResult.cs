namespace FastVi;

/// <summary>The outcome of a solve. Counts run from the last <see cref="Solver{T}.Solve"/>, across resumes.</summary>
public readonly record struct SolveResult
{
    /// <summary>How the solve ended.</summary>
    public SolveStatus Status { get; internal init; }

    /// <summary>The iterations taken.</summary>
    public long Iterations { get; internal init; }

    /// <summary>The evaluations of F, those for checks and step estimates included.</summary>
    public long Evaluations { get; internal init; }

    /// <summary>The residual at the returned point; NaN only if F is not finite there.</summary>
    public double Residual { get; internal init; }

    /// <summary>The bound that the residual had to meet: the one given, or the one derived from the scale of F.</summary>
    public double Tolerance { get; internal init; }

    /// <summary>The algorithm that produced the point: the method's id, or for <c>auto</c> the route it took.</summary>
    public string Route { get => field ?? string.Empty; internal init; }
}

/// <summary>The state of a solve after an iteration; iteration 0 is the start.</summary>
public readonly record struct IterationReport
{
    /// <summary>The iterations so far.</summary>
    public long Iteration { get; internal init; }

    /// <summary>The evaluations of F so far.</summary>
    public long Evaluations { get; internal init; }

    /// <summary>The natural residual where the method last evaluated F, which for most methods is the iterate.</summary>
    public double Residual { get; internal init; }

    /// <summary>The step size just used; 0 where there is none.</summary>
    public double Step { get; internal init; }
}

/// <summary>Watches a solve. The point is valid only during the call.</summary>
/// <typeparam name="T">float or double.</typeparam>
public delegate void IterationObserver<T>(in IterationReport report, ReadOnlySpan<T> point);
