using System.Numerics;
using System.Runtime.CompilerServices;
using FastVi.Kernels;
using static FastVi.Routes.Regression.NewtonSubproblem;

namespace FastVi.Routes.Regression;

/// <summary>
/// Solves a large Newton subproblem by descent within an orthant (Andrew and Gao 2007), along directions that are conjugate to the
/// last step actually taken (Hestenes and Stiefel 1952). A coefficient that would change sign stops at 0 and is then held there.
/// Held ones are released only when that promises about as much as moving the free ones (Dostál and Schöberl 2005). A step costs
/// about two whole products, which threads and ranks can share, and it gives up on a direction that does not descend.
/// <para>
/// The preconditioner is diag(c) + μμᵀ, from the columns' weighted means μ and spreads c. The second term matters: features that
/// are not centred give H one eigenvalue far above the rest, which every stop at 0 would excite again. So whenever a stop or a
/// release shifts the mean ⟨μ, step⟩, each free unknown takes the share μᵢ/cᵢ over the absorption 1 + Σμ²/c to make up for it.
/// </para>
/// </summary>
internal sealed class OrthantSolver<T>(NewtonSubproblem set, Hessian<T> hessian, int dimension, Workspace workspace) : IterativeSolver
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Held unknowns are released once they promise this share of what the free ones do.</summary>
    private const double ReleaseShare = 0.25;

    /// <summary>The last step may take away this share of a direction's descent; otherwise the direction starts afresh.</summary>
    private const double MostDescentLost = 0.9;

    /// <summary>A step beyond the first zero must gain this share of what its slope promises.</summary>
    private const double SufficientDecrease = 0.1;

    /// <summary>Each trial of such a step costs part of a product, so there are few, and they shrink fast.</summary>
    private const int MostTrials = 6, Shrinkage = 3;

    /// <summary>A shift of the mean whose square is below this share of the promised gain is not worth making up for.</summary>
    private const double ToleratedShift = 0.01;

    /// <summary>Making up for stops causes new ones, but ever fewer.</summary>
    private const int MostMakeUpRounds = 4;

    /// <summary>A step to the first zero goes this much further, so that rounding cannot leave it short.</summary>
    private const double Overshoot = 1 + 1e-12;

    private readonly Buffer<double> _direction = workspace.Rent<double>(dimension);
    private readonly Buffer<double> _step = workspace.Rent<double>(dimension);
    private readonly Buffer<double> _change = workspace.Rent<double>(dimension);
    private readonly Buffer<double> _means = workspace.Rent<double>(dimension);
    private readonly Buffer<double> _inverseSpreads = workspace.Rent<double>(dimension);

    /// <summary>⟨s, Hs⟩ of the last step s; 0 before the first.</summary>
    private double _lastCurvature;

    private double _absorption;
    private bool _releasesHeld;

    /// <summary>The step that is being taken.</summary>
    private Line _line;
    private Stage _stage;
    private int _trials;
    private double _length;

    /// <summary>Each stage of a step reads the columns once.</summary>
    private enum Stage
    {
        Moved,
        TryBeyondFirstZero,
        MoveAlongDirection,
        MoveStopped,
    }

    public override int CostPerUnknown => 40;

    public override bool IsMidStep => _stage != Stage.Moved;

    private Span<double> Direction => _direction.Span[..set.Count];

    private Span<double> Step => _step.Span[..set.Count];

    /// <summary>Hs; while a step is being chosen, what the stops at 0 add to it.</summary>
    private Span<double> Change => _change.Span[..set.Count];

    private Span<double> Means => _means.Span[..set.Count];

    private Span<double> InverseSpreads => _inverseSpreads.Span[..set.Count];

    public override void Prepare() => hessian.PrepareProducts();

    public override void Restart()
    {
        Span<double> means = Means, inverseSpreads = InverseSpreads, diagonal = set.Diagonal;
        hessian.FormMeans(means);
        for (int i = 0; i < means.Length; i++)
        {
            inverseSpreads[i] = 1 / Hessian<T>.Spread(diagonal[i], means[i]);
        }

        _lastCurvature = 0;
        _stage = Stage.Moved;
    }

    /// <summary>
    /// Preconditions the violations, for <see cref="TryAdvance"/>. Returns their squared norm in that metric, and their plain norm.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override (double Scaled, double Norm) Measure()
    {
        ReadOnlySpan<double> point = set.Point, slopes = set.Slope, penalties = set.Penalties;
        ReadOnlySpan<double> means = Means, inverseSpreads = InverseSpreads;
        double pull = 0, absorption = 1, square = 0;
        for (int i = 0; i < point.Length; i++)
        {
            double violation = Violation(point[i], slopes[i], penalties[i]);
            double share = IsHeld(point[i], penalties[i]) ? 0 : means[i] * inverseSpreads[i];
            pull += share * violation;
            absorption += share * means[i];
            square += violation * violation;
        }

        // By Sherman and Morrison, the free unknowns take shift·μ out of every slope.
        Span<double> direction = Direction;
        double shift = pull / absorption;
        double freePromise = shift * shift, heldPromise = 0;
        for (int i = 0; i < point.Length; i++)
        {
            double violation = Violation(point[i], slopes[i] - (shift * means[i]), penalties[i]);
            direction[i] = -violation * inverseSpreads[i];
            if (IsHeld(point[i], penalties[i]))
            {
                heldPromise -= violation * direction[i];
            }
            else
            {
                freePromise -= violation * direction[i];
            }
        }

        _absorption = absorption;
        _releasesHeld = heldPromise > ReleaseShare * freePromise;
        return (freePromise + heldPromise, Math.Sqrt(square));
    }

    public override bool TryAdvance()
    {
        (double slope, double firstZero) = ChooseDirection();
        _line = new(slope, hessian.Curvature(Direction), firstZero);
        _length = -slope / _line.Curvature;
        if (!(_length > 0 && double.IsFinite(_length)))
        {
            return false;
        }

        _trials = 0;
        _stage = _length <= firstZero ? Stage.MoveAlongDirection : Stage.TryBeyondFirstZero;
        return true;
    }

    public override void ContinueStep()
    {
        if (_stage == Stage.TryBeyondFirstZero)
        {
            _stage = TryLength() ? Stage.MoveStopped : _stage;
            return;
        }

        if (_stage == Stage.MoveAlongDirection)
        {
            VectorMath.Combine<double>(_length, Direction, 0, Direction, Step);
            _lastCurvature = _length * _length * _line.Curvature;
        }

        Move(_stage == Stage.MoveAlongDirection ? _length : 1);
        _stage = Stage.Moved;
    }

    /// <summary>The slope of the objective for a change of one unknown.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double SlopeOf(double change, double value, double slope, double l1) =>
        slope + double.CopySign(l1, value == 0 ? change : value);

    /// <summary>Returns the slope along the direction, and the step length at which the first coefficient reaches 0.</summary>
    private (double Slope, double FirstZero) ChooseDirection()
    {
        if (_lastCurvature == 0)
        {
            Step.Clear();
        }

        (double added, double lost) = SettleHeld();
        (double steepest, double carried) = MakeUpForHeld(added, lost);
        double beta = _lastCurvature == 0 ? 0 : -VectorMath.Dot<double>(Direction, Change) / _lastCurvature;
        if (!(beta > 0 && beta * carried < -MostDescentLost * steepest))
        {
            beta = 0;
        }

        return (steepest + (beta * carried), AddLastStep(beta));
    }

    /// <summary>Takes the held unknowns out of the last step, and unless released out of the direction.</summary>
    /// <returns>The mean that they add to the direction, and that which the last step has lost.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (double Added, double Lost) SettleHeld()
    {
        Span<double> direction = Direction, step = Step;
        ReadOnlySpan<double> point = set.Point, penalties = set.Penalties, means = Means;
        double added = 0, lost = 0;
        for (int i = 0; i < direction.Length; i++)
        {
            if (IsHeld(point[i], penalties[i]))
            {
                direction[i] = _releasesHeld ? direction[i] : 0;
                added += means[i] * direction[i];
                lost += means[i] * step[i];
                step[i] = 0;
            }
        }

        return (added, lost);
    }

    /// <summary>Lets the free unknowns make up for both means. Returns the slopes along the direction and along the last step.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (double Steepest, double Carried) MakeUpForHeld(double added, double lost)
    {
        Span<double> direction = Direction, step = Step;
        ReadOnlySpan<double> point = set.Point, slopes = set.Slope, penalties = set.Penalties;
        ReadOnlySpan<double> means = Means, inverseSpreads = InverseSpreads;
        added /= _absorption;
        lost /= _absorption;
        double steepest = 0, carried = 0;
        for (int i = 0; i < direction.Length; i++)
        {
            double share = IsHeld(point[i], penalties[i]) ? 0 : means[i] * inverseSpreads[i];
            direction[i] -= share * added;
            step[i] += share * lost;
            double slope = SlopeOf(direction[i], point[i], slopes[i], penalties[i]);
            steepest += slope * direction[i];
            carried += slope * step[i];
        }

        return (steepest, carried);
    }

    /// <summary>direction ← direction + β·step. Returns the length along it at which the first coefficient reaches 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double AddLastStep(double beta)
    {
        Span<double> direction = Direction;
        ReadOnlySpan<double> step = Step, point = set.Point, penalties = set.Penalties;
        double quickest = 0;
        for (int i = 0; i < direction.Length; i++)
        {
            direction[i] += beta * step[i];
            if (point[i] != 0 && penalties[i] > 0)
            {
                quickest = double.MaxNative(quickest, -direction[i] / point[i]);
            }
        }

        return quickest > 0 ? 1 / quickest : double.PositiveInfinity;
    }

    /// <summary>
    /// Writes a step, and returns whether it will do. Up to the first zero the objective is sure to fall, and a longer step must do at
    /// least as well.
    /// </summary>
    private bool TryLength()
    {
        (double slope, double curvature, double firstZero) = _line;
        if (_trials == MostTrials || _length <= firstZero)
        {
            WriteStoppedStep(Overshoot * firstZero, tolerated: double.PositiveInfinity);
            return true;
        }

        double sureChange = firstZero * (slope + (firstZero * curvature / 2));
        double linear = WriteStoppedStep(_length, tolerated: -ToleratedShift * _length * slope);
        _trials++;
        _length /= Shrinkage;
        return linear + (_lastCurvature / 2) <= Math.Min(sureChange, SufficientDecrease * linear);
    }

    /// <summary>
    /// Writes the step of this length, stopped at 0, and takes its curvature. If the stops shift the mean by a square above
    /// <paramref name="tolerated"/>, the other unknowns make up for it. Returns the linear change of the objective.
    /// </summary>
    private double WriteStoppedStep(double length, double tolerated)
    {
        VectorMath.Combine<double>(length, Direction, 0, Direction, Step);
        double makeUp = 0, linear = 0;
        for (int round = 0; round < MostMakeUpRounds; round++)
        {
            (linear, double shift, double absorption) = StopAtZero(length, makeUp);
            if (!(shift * shift > tolerated))
            {
                break;
            }

            makeUp = -shift / absorption;
        }

        _lastCurvature = hessian.CorrectedCurvature(length, Change, Step);
        return linear;
    }

    /// <summary>Adds each moving unknown's share of the make-up to the step, and stops it at 0.</summary>
    /// <returns>The objective's linear change, the mean's shift by the new stops, and the absorption of those still moving.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (double Linear, double Shift, double Absorption) StopAtZero(double length, double makeUp)
    {
        Span<double> step = Step, correction = Change;
        ReadOnlySpan<double> point = set.Point, slopes = set.Slope, penalties = set.Penalties;
        ReadOnlySpan<double> direction = Direction, means = Means, inverseSpreads = InverseSpreads;
        double linear = 0, shift = 0, absorption = 1;
        for (int i = 0; i < direction.Length; i++)
        {
            double l1 = penalties[i];
            double value = point[i];
            double share = l1 > 0 && (value == 0 || step[i] == -value) ? 0 : means[i] * inverseSpreads[i];
            double wanted = step[i] + (share * makeUp);
            bool stops = l1 > 0 && value != 0 && double.CopySign(1, value) * (value + wanted) < 0;
            step[i] = stops ? -value : wanted;
            correction[i] = step[i] - (length * direction[i]);
            shift += means[i] * (step[i] - wanted);
            absorption += stops ? 0 : share * means[i];
            linear += SlopeOf(step[i], value, slopes[i], l1) * step[i];
        }

        return (linear, shift, absorption);
    }

    /// <summary>Takes the step, which is <paramref name="scale"/> times the vector whose curvature was last taken.</summary>
    private void Move(double scale)
    {
        hessian.Multiply(scale, Step, Change);
        VectorMath.Axpy<double>(1, Step, set.Point);
        VectorMath.Axpy<double>(1, Change, set.Slope);
    }

    /// <summary>The objective along the direction, and the length at which the first coefficient reaches 0.</summary>
    private readonly record struct Line(double Slope, double Curvature, double FirstZero);
}
