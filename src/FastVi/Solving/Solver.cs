using System.Numerics;
using System.Runtime.CompilerServices;
using FastVi.Kernels;
using FastVi.Solving;
using FastVi.Solving.Compiling;

namespace FastVi;

/// <summary>
/// Solves one problem with one method, any number of times and without allocating. It is for one thread at a time.
/// Make one with <see cref="Solver.Create"/>.
/// </summary>
/// <typeparam name="T">float or double.</typeparam>
public sealed class Solver<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Workspace _workspace;
    private readonly Problem<T> _problem;

    /// <summary>One of the two is null: a problem with changing matrices has a ladder, and any other a single driver.</summary>
    private readonly Driver<T>? _driver;
    private readonly SizeLadder<T>? _ladder;

    /// <summary>If not null, the driver solves its shorter problem.</summary>
    private readonly UsedFeatures<T>? _used;
    private SoleUse _use;

    internal Solver(Problem<T> problem, Method method, Workspace workspace)
    {
        _workspace = workspace;
        _problem = problem;
        if (problem is VariationalInequality<T> { HasChangingMatrices: true } changing)
        {
            _ladder = new SizeLadder<T>(changing, method, workspace);
        }
        else
        {
            _used = method.MayReduce ? UsedFeatures<T>.TryCreate(problem, workspace) : null;
            _driver = new Driver<T>(_used?.Problem ?? problem, method, workspace);
        }
    }

    /// <summary>Called at the start and after every iteration. It does not change the iterates.</summary>
    public IterationObserver<T>? Observer
    {
        get;
        set
        {
            field = value;
            _driver?.Observer = _used?.Wrap(value) ?? value;
            _ladder?.Observer = value;
        }
    }

    /// <summary>
    /// The multipliers y of the rows of a <see cref="LinearConstraints{T}"/> or <see cref="Polyhedron{T}"/> at the last solve's point,
    /// with F(x) + Aᵀy + z = 0: positive at an upper side, and negative at a lower. Empty for other sets. Valid until the next call.
    /// </summary>
    public ReadOnlySpan<T> RowMultipliers => Evidence is { } evidence ? Unpad(evidence.RowMultipliers, _ladder?.Rows) : default;

    /// <summary>The multipliers z of the bounds, as for <see cref="RowMultipliers"/>.</summary>
    public ReadOnlySpan<T> BoundMultipliers => Evidence is { } evidence ? Unpad(evidence.BoundMultipliers, _ladder?.Unknowns) : default;

    /// <summary>
    /// After <see cref="SolveStatus.Infeasible"/>, a weight y for each row such that the largest yᵀr over the rows' sides is below the
    /// least yᵀAx over the bounds. After <see cref="SolveStatus.Unbounded"/>, a direction of the set along which the objective falls
    /// for ever. Otherwise empty. Valid until the next call.
    /// </summary>
    public ReadOnlySpan<T> Certificate => Evidence is { } evidence
        ? Unpad(evidence.Certificate, evidence.IsInfeasible ? _ladder?.Rows : _ladder?.Unknowns)
        : default;

    internal Problem<T> Problem => _problem;

    /// <summary>Counts the solves and resumptions, each of which may overwrite the factor.</summary>
    internal long Calls { get; private set; }

    private Driver<T> Driver => _driver ?? _ladder!.Driver;

    private LinearEvidence<T>? Evidence
    {
        get
        {
            _use.ThrowIfEnded(this);
            return Driver.Evidence;
        }
    }

    /// <summary>Solves the problem with its current data.</summary>
    /// <param name="x">The start, which need not be feasible, and on return the point reached. If the call throws, it is unchanged.</param>
    /// <param name="options">The tolerance and limits.</param>
    /// <param name="cancellationToken">Ends the solve with <see cref="SolveStatus.Cancelled"/>, not with an exception.</param>
    public SolveResult Solve(Span<T> x, SolveOptions options = default, CancellationToken cancellationToken = default) =>
        Run(x, options, resume: false, new Limits(options, cancellationToken));

    /// <summary>Goes on from where the last call ended, with the iterates that one longer call would have made.</summary>
    /// <remarks>The iterates differ after a call on <see cref="BodyContacts{T}"/> that planned its last sweeps from its limit.</remarks>
    /// <param name="x">Receives the point reached; what it holds is not read.</param>
    /// <param name="options">The tolerance, and the limits for this call alone.</param>
    /// <param name="cancellationToken">Ends the solve with <see cref="SolveStatus.Cancelled"/>, not with an exception.</param>
    /// <exception cref="InvalidOperationException">
    /// There was no last call, or it threw or ended as <see cref="SolveStatus.NotFinite"/>.
    /// </exception>
    public SolveResult Resume(Span<T> x, SolveOptions options = default, CancellationToken cancellationToken = default) =>
        Run(x, options, resume: true, new Limits(options, cancellationToken));

    /// <summary>
    /// Compiles every route that this solver could take, so that no solve waits for the JIT. It runs none of them, and changes neither
    /// the problem nor later results. Set <see cref="Observer"/> first. It also touches the solver's memory, which is all that
    /// is left to do under Native AOT.
    /// </summary>
    /// <remarks>Turn tiered compilation off, or the runtime will compile the code again, optimised, once it has run for a while.</remarks>
    public void WarmUp()
    {
        _use.ThrowIfEnded(this);
        _workspace.Touch();
        _ladder?.Touch();
        if (RuntimeFeature.IsDynamicCodeCompiled)
        {
            Precompiler.CompileFor(this);
        }
    }

    /// <summary>Returns the buffers to the pool. A second call does nothing, and any other use throws.</summary>
    public void Dispose()
    {
        if (_use.TryEnd())
        {
            _workspace.Dispose();
            _ladder?.Dispose();
        }
    }

    /// <summary>Solves under a batch's clock, in a slot that has room for the most unknowns.</summary>
    internal SolveResult SolveInSlot(Span<T> slot, in SolveOptions options, in Limits limits) =>
        Run(slot[.._problem.Dimension], options, resume: false, limits);

    /// <summary>The last call's factor, if any. The solver then counts as in use until <see cref="EndLoan"/>.</summary>
    internal IActiveFactor? TryLendFactor()
    {
        bool isAlive = _use.TryEnter();
        IActiveFactor? factor = isAlive && _driver?.Factor is { IsReady: true } ready ? ready : null;
        if (isAlive && factor is null)
        {
            _use.Leave();
        }

        return factor;
    }

    internal void EndLoan() => _use.Leave();

    private static ReadOnlySpan<T> Unpad(ReadOnlySpan<T> vector, int? length) =>
        vector.IsEmpty ? vector : vector[..(length ?? vector.Length)];

    private SolveResult Run(Span<T> x, in SolveOptions options, bool resume, in Limits limits)
    {
        _use.Enter(this);
        try
        {
            Calls++;
            if (_ladder is not null)
            {
                return resume ? _ladder.Resume(x, options, limits) : _ladder.Solve(x, options, limits);
            }

            if (_used is not null)
            {
                return _used.Run(Driver, x, options, resume, limits);
            }

            return resume ? Driver.Resume(x, options, limits) : Driver.Solve(x, options, limits);
        }
        finally
        {
            _use.Leave();
        }
    }
}
