using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using FastVi.Kernels;
using FastVi.Models.Regression;
using FastVi.Solving;

namespace FastVi.Routes.Regression;

/// <summary>
/// The proximal Newton method (Lee, Sun and Saunders 2014) on a growing working set, for a sum of convex row losses with an L1
/// penalty. Each step chooses the set, minimises the second-order model plus the penalty on it, and stretches or cuts the step so
/// that the objective falls. It is unchanged by the scale of a column.
/// <para>
/// An iteration is a small Gram matrix or a few products, and at most one evaluation of the gradient. It is made of pieces, and ends
/// after any of them if the solve is interrupted, which changes no iterate.
/// It gives up when no step length descends, or after a few steps that lower neither the residual nor the objective.
/// </para>
/// </summary>
internal sealed class ProximalNewton<T> : Iteration<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int ProductsPerIteration = 12;

    /// <summary>Each trial at least halves the step, so these reach 1e-7 of it or less.</summary>
    private const int MostTrials = 24;

    /// <summary>Steps in a row may fail to lower the residual to this share of its best, or the objective beyond rounding.</summary>
    private const int MostIdleSteps = 5;
    private const double ProgressShare = 0.9;

    /// <summary>Factors by which the subproblem's violation must fall.</summary>
    private const double LoosestForcing = 0.25, TightestForcing = 0.01;

    /// <summary>A step that promises this share of the objective is far from the solution, and may be worth stretching.</summary>
    private const double FarShare = 0.05;

    /// <summary>A step that leaves more than this share of the residual may have rested on a stale matrix.</summary>
    private const double PoorGain = 0.3;

    /// <summary>Over a step that gains less than this share of the objective, the loss is all but quadratic.</summary>
    private const double NearGain = 1e-5;

    /// <summary>A model whose violation is this share of the driver's target is solved well enough for the last step.</summary>
    private const double TargetShare = 0.6;

    /// <summary>Armijo's share of the promised decrease, and the range of the factor by which a rejected step shrinks.</summary>
    private const double SufficientDecrease = 1e-3, MostShrinkage = 0.1, LeastShrinkage = 0.5;

    /// <summary>A step cut below this length says that the model is wrong, not that rounding is all that is left.</summary>
    private const double ShortestTrustedLength = 1e-3;

    /// <summary>The caution starts at the first after a cut step, grows or fades by the factor, and ends below the last.</summary>
    private const double FirstCaution = 0.01, CautionFactor = 4, LeastCaution = 1e-7;

    /// <summary>Many features can throw a row far, so with them the caution is at least this times the last step's gain.</summary>
    private const double CautionPerGain = 0.3;

    /// <summary>A start is kept unless its objective is clearly above that of 0.</summary>
    private const double WorseThanZero = 1.01;

    private readonly RowLoss<T> _loss;
    private readonly NewtonSubproblem _set;
    private readonly Hessian<T> _hessian;
    private readonly ModelSolver<T> _model;
    private Phase _phase;

    /// <summary>The rows of all ranks, and the fewest coefficients that may enter the working set in a step.</summary>
    private double _rows;
    private int _leastRoom;

    /// <summary>The L1 weight and the driver's residual when this route last looked, by which it notices new data.</summary>
    private double _seenL1, _seenResidual;

    /// <summary>f and <see cref="Residual"/> at the iterate.</summary>
    private double _value, _residual;

    /// <summary>The share of the mean row loss that is added to every row's curvature.</summary>
    private double _caution;

    /// <summary>What <see cref="WriteTrial"/> returned, while the point that it wrote is still the one to try.</summary>
    private (double Linear, double Penalty)? _writtenTrial;

    private double _forcing, _length, _bestResidual, _bestObjective;
    private int _trials, _idleSteps, _productsLeft;
    private long _evaluationsBefore;

    public ProximalNewton(SolveState<T> state, RowLoss<T> loss)
        : base(state)
    {
        _loss = loss;
        _set = new(loss.Matrix.Columns, loss.HasIntercept, state.Workspace);
        _hessian = new(loss, _set, state.Workspace);
        _model = new(loss, _set, _hessian, state.Workspace);
    }

    private enum Phase
    {
        Start,
        Retreat,
        Choose,
        Solve,
        Stretch,
        Score,
        Search,
    }

    public override string Route => "proximal-newton";

    private SeparableForm<T> Penalty => Oracle.TryGetSeparable(out SeparableForm<T> form) ? form : new();

    /// <summary>The driver's residual, unless that would see only the largest column.</summary>
    private double Residual => _loss.Scales.HasUnits ? _loss.Stop.ScaledResidual(Penalty, State.Point, State.Value) : State.Residual;

    private double NextResidual => _loss.Scales.HasUnits
        ? _loss.Stop.ScaledResidual(Penalty, State.Next, State.NextValue)
        : Oracle.NaturalResidual(State.Next, State.NextValue, 1);

    private double Objective => _value + (Penalty.L1 * _loss.ScaledNormL1(State.Point));

    /// <summary>The rounding error of f.</summary>
    private double Noise => 64 * Real.Epsilon<T>() * _value;

    /// <summary>The first model then predicts well, and its accuracy is not wasted.</summary>
    private bool StartsNearAndEndsTight => _loss.Data.IsOnPath && !State.HasExplicitTolerance;

    private bool IsModelTrusted => _model.IsSolved && _length > ShortestTrustedLength;

    /// <summary>The driver's target says nothing of a violation in other units.</summary>
    private double EnoughViolation => !_loss.Scales.HasUnits && State.Target < State.Residual ? TargetShare * State.Target : 0;

    public override void Advance(long j)
    {
        State.EnsureValue();
        if (Penalty.L1 != _seenL1 || State.Residual != _seenResidual)
        {
            Begin(); // The data changed before a resume.
        }

        _productsLeft = ProductsPerIteration;
        _writtenTrial = null;
        bool goesOn = true;
        while (goesOn)
        {
            goesOn = TakePiece() && !State.IsInterrupted;
        }
    }

    protected override void Begin()
    {
        _phase = Phase.Start;
        _seenL1 = Penalty.L1;
        _seenResidual = State.Residual;
        _caution = 0;
        _forcing = StartsNearAndEndsTight ? TightestForcing : LoosestForcing;
        _idleSteps = 0;
        _bestObjective = double.PositiveInfinity;
        _evaluationsBefore = Oracle.Evaluations;
        _model.Restart();
        _loss.Stop.Restart();
    }

    /// <summary>Returns whether the iteration goes on.</summary>
    private bool TakePiece()
    {
        switch (_phase)
        {
            case Phase.Start:
                ExpandAtStart();
                _phase = Objective <= WorseThanZero * _loss.ValueAtZero() ? Phase.Choose : Phase.Retreat;
                return true;
            case Phase.Retreat:
                RetreatToZero();
                _phase = Phase.Choose;
                return false;
            case Phase.Choose:
                StartModel();
                _phase = Phase.Solve;
                return true;
            case Phase.Solve:
                ContinueModel();
                return _productsLeft > 0;
            case Phase.Stretch:
                Stretch();
                _phase = Phase.Score;
                return true;
            case Phase.Score:
                ScoreTrial();
                _phase = Phase.Search;
                return true;
            default:
                TryStepLength();
                return false;
        }
    }

    private void StartModel()
    {
        ChooseWorkingSet();
        _model.Start(_forcing, _value, hasKinks: Penalty.L1 > 0, hasTimeLimit: State.Limits.HasTimeLimit && _loss.Ranks is null);
        _trials = 0;
        _length = 1;
    }

    private void ContinueModel()
    {
        ModelPiece piece = _model.Continue(EnoughViolation);
        if (piece == ModelPiece.Multiplied)
        {
            Oracle.Evaluations++;
            _productsLeft--;
        }
        else if (piece == ModelPiece.Finished)
        {
            _phase = _loss.IsQuadratic ? Phase.Score : Phase.Stretch;
            if (_model.IsSharp)
            {
                _loss.Stop.Proof.Offer(State.Point, _hessian.SlopeChange);
            }
        }
    }

    private void ExpandAtStart()
    {
        _loss.Scales.Measure();
        _rows = Math.Max(1, _loss.TotalRows);

        // A solution has no more nonzeros than rows or columns, and a few per cent of that is a cheap first guess.
        _leastRoom = (int)Math.Clamp(Math.Min(_rows, _loss.Matrix.Columns) / 32, 16, 1024);
        _value = _loss.Expand(State.Point, gradient: default, _hessian.Curvatures, nearbyValue: 1);
        _residual = Residual;
        _bestResidual = _residual;
    }

    /// <summary>A start that is worse than 0 may have saturated the loss, where curvature says nothing.</summary>
    private void RetreatToZero()
    {
        State.Next.Clear();
        MoveToNext(ExpandAtNext());
        _bestResidual = _residual;
    }

    private void ChooseWorkingSet()
    {
        _set.Gather<T>(State.Point, State.Value, Penalty.L1, _loss);
        if (_caution > 0)
        {
            // A row far on the right side has no curvature, so the model lets its score fall without bound. This holds it back.
            TensorPrimitives.Add<T>(_hessian.Curvatures, Real.From<T>(_caution * _value / _rows), _hessian.Curvatures);
        }

        // The set grows by a factor at each step, so it stays near the size of the solution's support, which the rows bound.
        int room = (int)Math.Max(_leastRoom, Math.Min(2 * _set.Support, _rows / 2));
        bool isCrowded = Penalty.L1 > 0 && _set.Columns - _set.Support > room;
        if (isCrowded)
        {
            _hessian.MeasureCandidates();
            _set.Trim(room);
        }

        _hessian.Select();
    }

    /// <summary>
    /// Near the solution the change of f is lost in rounding, but the gradients at both ends still measure it: by convexity it is at
    /// most linear + bend, and linear + bend/2 to second order. Nearer still, only the residual can tell.
    /// </summary>
    private void TryStepLength()
    {
        (double linear, double penaltyChange) = _writtenTrial ?? WriteTrial();
        _writtenTrial = null;
        bool descends = linear < 0;
        bool isFaint = Math.Abs(linear) <= Noise;
        if (!(descends || isFaint) || _trials == MostTrials)
        {
            GiveUp(atRoundingLevel: false);
            return;
        }

        _trials++;
        double value = ExpandAtNext();
        double bend = Bend();
        double change = value - _value + penaltyChange;
        if (_loss.IsQuadratic || (isFaint && change <= Noise))
        {
            change = linear + (bend / 2);
        }

        bool isFinite = double.IsFinite(value) && double.IsFinite(bend);
        bool falls = descends && Math.Min(change, linear + bend) <= SufficientDecrease * linear;
        if (isFinite && (falls || (isFaint && change <= Noise && NextResidual < ProgressShare * _residual)))
        {
            Accept(value);
        }
        else if (descends)
        {
            double parabolaMinimum = -linear / (2 * (change - linear));
            _length *= parabolaMinimum > MostShrinkage ? Math.Min(parabolaMinimum, LeastShrinkage) : MostShrinkage;
            _phase = Phase.Score;
        }
        else
        {
            GiveUp(atRoundingLevel: IsModelTrusted);
        }
    }

    private void Stretch()
    {
        (double Linear, double Penalty) trial = WriteTrial();
        double objective = Objective;
        double stretch = -trial.Linear > FarShare * objective ? RaySearch<T>.Stretch(_loss, Penalty.L1, State.Next, objective) : 1;
        if (stretch > 1)
        {
            TensorPrimitives.Multiply(_set.Point, stretch, _set.Point);
        }

        _writtenTrial = stretch > 1 ? null : trial;
    }

    /// <summary>Under a time limit, the first of an evaluation's two products is a piece of its own.</summary>
    private void ScoreTrial()
    {
        if (State.Limits.HasTimeLimit)
        {
            _writtenTrial ??= WriteTrial();
            _loss.KeepScores(State.Next);
        }
    }

    private void Accept(double value)
    {
        double residualBefore = _residual, objectiveBefore = Objective;
        MoveToNext(value);
        _loss.Stop.Evaluations = Oracle.Evaluations - _evaluationsBefore;
        Step = _length;
        _phase = Phase.Choose;
        double gain = 1 - (Objective / objectiveBefore);
        AdaptCaution(gain);
        if (_residual > PoorGain * residualBefore)
        {
            _model.Distrust(isNear: gain < NearGain);
        }

        // Eisenstat and Walker (1996): solve the model well only once it predicts well, and tighten gradually.
        _forcing = Math.Clamp(Math.Pow(_residual / residualBefore, 1.5), Math.Max(TightestForcing, _forcing / 4), LoosestForcing);
        JudgeProgress();
    }

    private void AdaptCaution(double gain)
    {
        if (_loss.IsQuadratic)
        {
            return;
        }

        double faded = _caution > LeastCaution ? _caution / CautionFactor : 0;
        double adapted = _length < 1 ? Math.Clamp(CautionFactor * _caution, FirstCaution, 1) : faded;
        bool isRidge = _loss.L2 > 0 && Penalty.L1 == 0; // The caution would swamp a faint one.
        double least = isRidge ? 0 : CautionPerGain * Math.Min(1, _loss.Matrix.Columns / _rows) * gain;
        _caution = least > adapted ? least : adapted;
    }

    private void JudgeProgress()
    {
        double objective = Objective;
        if (_residual < ProgressShare * _bestResidual || objective < _bestObjective * (1 - (4 * Real.Epsilon<T>())))
        {
            _idleSteps = 0;
            _bestResidual = Math.Min(_bestResidual, _residual);
            _bestObjective = Math.Min(_bestObjective, objective);
            return;
        }

        _idleSteps++;
        if (_idleSteps == MostIdleSteps)
        {
            GiveUp(atRoundingLevel: IsModelTrusted);
        }
    }

    private void GiveUp(bool atRoundingLevel)
    {
        if (_model.TryStopSweeping() || _model.TrySharpen())
        {
            _phase = Phase.Start;
            _idleSteps = 0;
            return;
        }

        Exhausted = true;
        Finished = atRoundingLevel;
    }

    private double ExpandAtNext()
    {
        Oracle.Evaluations++;
        return _loss.Expand(State.Next, State.NextValue, _hessian.Curvatures, nearbyValue: _value);
    }

    private void MoveToNext(double value)
    {
        State.MoveEvaluated();
        _value = value;
        _residual = Residual;
        _seenResidual = State.Residual;
    }

    /// <summary>Writes the trial point. Returns the change of the objective with f linearised, and of the penalty alone.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (double Linear, double Penalty) WriteTrial()
    {
        Span<T> point = State.Point, gradient = State.Value, next = State.Next;
        ReadOnlySpan<int> indices = _set.Indices;
        ReadOnlySpan<double> modelMinimum = _set.Point;
        ReadOnlySpan<T> units = _loss.Scales.Units, scales = _loss.Data.PenaltyScales;
        int columns = _set.Columns;
        double l1 = Penalty.L1, length = _length;
        double linear = 0, penalty = 0;
        next.Clear();
        for (int i = 0; i < modelMinimum.Length; i++)
        {
            int unknown = indices[i];
            double from = Real.ToDouble(point[unknown]);
            double goal = units.IsEmpty ? modelMinimum[i] : modelMinimum[i] * Real.ToDouble(units[unknown]);
            T rounded = Real.From<T>(length == 1 ? goal : from + (length * (goal - from)));
            next[unknown] = rounded;
            double to = Real.ToDouble(rounded);
            double kink = i >= columns ? 0 : scales.IsEmpty ? l1 : l1 * Real.ToDouble(scales[unknown]);
            double rise = kink * (Math.Abs(to) - Math.Abs(from));
            linear += (Real.ToDouble(gradient[unknown]) * (to - from)) + rise;
            penalty += rise;
        }

        RefuseOverflowByUnit();
        return (linear, penalty);
    }

    /// <summary>Throws if a weight of the trial point has overflowed, although it is of an ordinary size in its own unit.</summary>
    private void RefuseOverflowByUnit()
    {
        for (int i = 0; _loss.Scales.HasUnits && i < _set.Count; i++)
        {
            int unknown = _set.Indices.Span[i];
            if (T.IsInfinity(State.Next[unknown]) && Math.Abs(_set.Point[i]) < Math.Sqrt(Real.Largest<T>()))
            {
                throw FeatureLimits<T>.WeightOverflow(unknown);
            }
        }
    }

    /// <summary>⟨∇f(next) − ∇f(x), next − x⟩.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Bend()
    {
        Span<T> point = State.Point, gradient = State.Value, next = State.Next, nextGradient = State.NextValue;
        double bend = 0;
        foreach (int i in _set.Indices.Span[.._set.Count])
        {
            bend += Real.ToDouble(nextGradient[i] - gradient[i]) * Real.ToDouble(next[i] - point[i]);
        }

        return bend;
    }
}
