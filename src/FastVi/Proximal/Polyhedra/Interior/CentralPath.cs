using System.Runtime.CompilerServices;
using FastVi.Kernels;

namespace FastVi.Proximal.Polyhedra.Interior;

/// <summary>
/// The iterate and the step of an infeasible primal-dual interior point: Mehrotra's (1992) predictor and corrector, and Gondzio's
/// (1996) further correctors where the factorisation is dear.
/// <code>
/// predict  head straight for the solution, and see from the gap that would remain how much to centre
/// correct  aim for that gap, allowing for the product of the changes that the predictor showed
/// centre   while it lengthens the step, aim the products that block it back towards the others
/// move     go nearly to the boundary, and measure the new iterate
/// </code>
/// Each Begin method starts a task that <see cref="Advance"/> completes. A phase takes up what the Newton system has just found.
/// </summary>
internal sealed class CentralPath
{
    /// <summary>The share of the way to the boundary that a step goes. It nears the second figure as the centring vanishes.</summary>
    private const double LeastFraction = 0.99, MostFraction = 1 - 1e-6;

    /// <summary>Local steps leave relative violations of up to about this, for which the gap need not be held back.</summary>
    private const double ViolationOfLocalSteps = 5e-3;

    /// <summary>The most by which one step may aim to widen the gap.</summary>
    private const double MostWidening = 10;

    /// <summary>After a blocked predictor, the relative gap aims for this multiple of the relative violation.</summary>
    private const double GapOverViolation = 4;

    /// <summary>Gondzio's correctors: how many at most, the step that needs none, and the factor that products may stray from μ.</summary>
    private const int MostCorrectors = 4;
    private const double LongStep = 0.9, Spread = 10;

    /// <summary>The error left in a direction, as a share of the residual that it is to remove.</summary>
    private const double Inexactness = 0.1;

    /// <summary>The share of a vector's norm that is rounding.</summary>
    private const double Rounding = 1e-15;

    /// <summary>A size counts as at least this share of what the data suggest, so that a solution at 0 has relative errors.</summary>
    private const double Negligible = 1e-6;

    /// <summary>
    /// Where multipliers dwarf F, this share of them is the measure of the dual residual, which has their rounding errors.
    /// </summary>
    private const double ShareOfMultipliers = 1e-5;

    /// <summary>The start is only a guess, and its factorisation should not need repeating.</summary>
    private const double StartRegularisation = 1e-8;

    private readonly ScaledProblem _problem;
    private readonly NewtonSystem _system;
    private readonly Sides _sides;
    private readonly StepLengths _lengths;
    private readonly Buffer<double> _shifts, _equationMultipliers;
    private Direction _trial;
    private PrimalDual _guessedSize;
    private Phase _phase;
    private int _correctorsLeft;
    private double _regularisation, _offsetNorm;

    /// <summary>The share of the gap that the present step should keep, and the μ that it aims for.</summary>
    private double _centring, _mu;

    public CentralPath(Workspace workspace, ScaledProblem problem, NewtonSystem system, Sides sides, Zones zones)
    {
        _problem = problem;
        _system = system;
        _sides = sides;
        _lengths = new(workspace, problem, zones);
        Pairs = new(workspace, sides, zones);
        Point = new(workspace, problem);
        Direction = new(workspace, sides, zones, problem.Lines);
        _trial = new(workspace, sides, zones, problem.Lines);
        _shifts = workspace.Rent<double>(problem.Lines);
        _equationMultipliers = workspace.Rent<double>(problem.Lines);
    }

    private enum Phase
    {
        SolveSprings,
        Enter,
        Predict,
        Correct,
        Centre,
        CompareTrial,
        Move,
        Measure,
        Done,
    }

    public KktPoint Point { get; }

    public Complementarity Pairs { get; }

    /// <summary>That of the last step.</summary>
    public Direction Direction { get; private set; }

    /// <summary>The norms of what the constraints and the balance of forces miss.</summary>
    public PrimalDual Residual { get; private set; }

    /// <summary>The norms of the lines and of the terms of F, against which residuals are measured.</summary>
    public PrimalDual Size { get; private set; }

    /// <summary>The norm of the multipliers, or of the terms of F if that is larger.</summary>
    public double MultiplierSize { get; private set; }

    /// <summary>What a unit of the lines is worth in units of the multipliers.</summary>
    public double Stiffness => MultiplierSize / Size.Primal;

    /// <summary>The largest of the relative residuals and the relative gap.</summary>
    public double Error => Math.Max(RelativeGap, (Residual / Size).Largest);

    public double RelativeGap { get; private set; }

    /// <summary>The sum of multiplier times residual over the constraints.</summary>
    public double ResidualWork { get; private set; }

    /// <summary>The lengths of the last step, in the zones where they were least.</summary>
    public PrimalDual LastStep => _lengths.Shortest;

    public void BeginStart()
    {
        _guessedSize = StartingPoint.AttachSprings(_problem, _sides, _system.Weights, _shifts);
        _offsetNorm = VectorMath.Norm(_problem.Offset);
        _regularisation = NewtonSystem.LeastRegularisation;
        _system.BeginFactor(_sides.Count == 0 ? _regularisation : StartRegularisation, _guessedSize.Dual / _guessedSize.Primal);
        _phase = Phase.SolveSprings;
    }

    /// <param name="mayBeLocal">Whether the zones may take steps of different lengths.</param>
    public void BeginStep(bool mayBeLocal)
    {
        _lengths.MayBeLocal = mayBeLocal;
        Span<double> weights = _system.Weights;
        Pairs.WriteWeights(weights);
        foreach (int line in _sides.Equations)
        {
            weights[line] = NewtonSystem.Held;
        }

        _system.BeginFactor(_regularisation, Stiffness);
        _phase = Phase.Predict;
    }

    /// <summary>Works on the start or the step. True if that is complete, and some of the slice is left.</summary>
    public bool Advance(ref SliceBudget budget)
    {
        while (_phase != Phase.Done)
        {
            bool isReady = _system.Advance(ref budget);
            if (!isReady)
            {
                return false;
            }

            budget.Spend(_problem.PassWork);
            _phase = _phase switch
            {
                Phase.SolveSprings => SolveSprings(),
                Phase.Enter => Enter(),
                Phase.Predict => Predict(),
                Phase.Correct => Correct(),
                Phase.Centre => Centre(),
                Phase.CompareTrial => CompareTrial(),
                Phase.Move => Move(),
                _ => Measure(),
            };
        }

        return !budget.IsSpent;
    }

    private Phase SolveSprings()
    {
        _system.BeginSolve(_problem.Offset, _shifts, allowed: null);
        return Phase.Enter;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Phase Enter()
    {
        _system.Expand(_shifts, Point.Lines, Point.Multipliers);
        ReadOnlySpan<int> equations = _sides.Equations;
        for (int k = 0; k < equations.Length; k++)
        {
            int line = equations[k];
            _equationMultipliers.Span[k] = line < _problem.Unknowns ? 0 : Point.Multipliers[line];
            Point.Lines[line] = _problem.Lower[line];
        }

        Pairs.Imply(Point.Lines, Point.Multipliers);
        if (_sides.Count > 0)
        {
            double size = Math.Max(VectorMath.Norm<double>(Point.Lines), Negligible * _guessedSize.Primal);
            StartingPoint.ShiftInside(Pairs.Slacks, Pairs.Prices, Negligible * _guessedSize, size);
        }

        return Phase.Measure;
    }

    private Phase Predict()
    {
        Pairs.AimAtZero();
        BeginDirection(allowed: null);
        return Phase.Correct;
    }

    private Phase Correct()
    {
        ReadDirection(Direction);
        _lengths.Choose(Direction, 1);
        double share = Pairs.GapAfter(Direction, _lengths) / Pairs.Gap;
        _centring = share > 0 ? Math.Pow(Math.Min(1, share), 3) : 0;
        _mu = GapToAimFor(_centring) / Math.Max(1, _sides.Count);
        Pairs.AimAt(_mu, Direction, _lengths);
        BeginDirection(AllowedError());
        return Phase.Centre;
    }

    /// <summary>Allows a corrector for each doubling of what a factorisation costs beyond a few solves.</summary>
    private Phase Centre()
    {
        ReadDirection(Direction);
        _correctorsLeft = (int)Math.Min(MostCorrectors, Math.Log2(1 + (_system.FactorCost / 3)));
        return BeginTrial();
    }

    /// <summary>Aims for a longer step by centring the products that would block it.</summary>
    private Phase BeginTrial()
    {
        _lengths.Choose(Direction, 1);
        if (_correctorsLeft == 0 || _lengths.Shortest.Least > LongStep)
        {
            return Phase.Move;
        }

        _correctorsLeft--;
        Pairs.AimWithin(_mu / Spread, _mu * Spread, Direction, _lengths);
        BeginDirection(AllowedError());
        return Phase.CompareTrial;
    }

    private Phase CompareTrial()
    {
        ReadDirection(_trial);
        PrimalDual step = _lengths.Shortest;
        _lengths.Choose(_trial, 1);
        PrimalDual longer = _lengths.Shortest;
        bool isBetter = longer.Least > step.Least && longer.Primal + longer.Dual > 1.01 * (step.Primal + step.Dual);
        if (!isBetter)
        {
            return Phase.Move;
        }

        (Direction, _trial) = (_trial, Direction);
        return BeginTrial();
    }

    /// <summary>
    /// A gap that falls far ahead of the violations, or below the work that they still have to do, would block every later step.
    /// So it is held back, or widened, the more so the shorter the predictor was.
    /// </summary>
    private double GapToAimFor(double centring)
    {
        double violation = (Residual / Size).Primal;
        if (_lengths.AreLocal && violation < ViolationOfLocalSteps)
        {
            return centring * Pairs.Gap;
        }

        double blockage = 1 - _lengths.Shortest.Least;
        double lead = RelativeGap > 0 && violation > Negligible ? GapOverViolation * violation / RelativeGap : 0;
        double forViolations = blockage * Math.Min(MostWidening, lead) * Pairs.Gap;
        double forWork = Math.Min(MostWidening * Pairs.Gap, centring * -ResidualWork);
        return Math.Max(centring * Pairs.Gap, Math.Max(forViolations, forWork));
    }

    /// <summary>
    /// An error does no harm while it is small beside the residual, or while the work that it does is small beside the gap.
    /// </summary>
    private PrimalDual AllowedError()
    {
        PrimalDual harmless = PrimalDual.Max(Residual, Inexactness * new PrimalDual(Pairs.Gap / MultiplierSize, Pairs.Gap / Size.Primal));
        return PrimalDual.Max(Inexactness * harmless, Rounding * new PrimalDual(Size.Primal, MultiplierSize));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void BeginDirection(PrimalDual? allowed)
    {
        Span<double> shifts = _shifts;
        ReadOnlySpan<double> lines = Point.Lines, lower = _problem.Lower;
        Pairs.WriteShifts(shifts);
        foreach (int line in _sides.Equations)
        {
            shifts[line] = NewtonSystem.Held * (lines[line] - lower[line]);
        }

        _system.BeginSolve(Point.DualResidual, shifts, allowed);
    }

    private void ReadDirection(Direction direction)
    {
        _system.Expand(_shifts, direction.Lines, direction.Multipliers);
        Pairs.Complete(direction);
    }

    private Phase Move()
    {
        _lengths.Choose(Direction, Math.Clamp(1 - _centring, LeastFraction, MostFraction));
        Pairs.Move(Direction, _lengths);
        _lengths.MoveUnknowns(Direction.Lines, Point.X);
        _lengths.MoveMultipliers(_sides.Equations, Direction.Multipliers, _equationMultipliers);
        _regularisation = Math.Max(NewtonSystem.LeastRegularisation, _system.Regularisation / 10);
        return Phase.Measure;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Phase Measure()
    {
        ReadOnlySpan<int> equations = _sides.Equations;
        Span<double> multipliers = Point.Multipliers, lines = Point.Lines, ofEquations = _equationMultipliers;
        ReadOnlySpan<double> lower = _problem.Lower;
        Pairs.WriteMultipliers(multipliers);
        for (int k = 0; k < equations.Length; k++)
        {
            multipliers[equations[k]] = ofEquations[k];
        }

        Point.Evaluate();
        Pairs.Measure(lines);
        double squares = Pairs.SquaredResidual;
        double work = Pairs.ResidualWork;
        foreach (int line in equations)
        {
            double miss = lower[line] - lines[line];
            squares += miss * miss;
            work += miss * multipliers[line];
        }

        ResidualWork = work;
        Residual = new(Math.Sqrt(squares), VectorMath.Norm(Point.DualResidual));
        double valueSize = Math.Max(_offsetNorm, VectorMath.Norm(Point.Curvature));
        double multiplierNorm = VectorMath.Norm<double>(multipliers);
        Size = new(VectorMath.Norm<double>(lines), Math.Max(valueSize, ShareOfMultipliers * multiplierNorm));
        Size = PrimalDual.Max(Size, Negligible * _guessedSize);
        MultiplierSize = Math.Max(Size.Dual, multiplierNorm);
        double energy = Math.Abs(VectorMath.Dot(Point.X, Point.Curvature)) + Math.Abs(VectorMath.Dot(Point.X, _problem.Offset));
        RelativeGap = Pairs.Gap / Math.Max(energy, Negligible * Size.Primal * Size.Dual);
        return Phase.Done;
    }
}
