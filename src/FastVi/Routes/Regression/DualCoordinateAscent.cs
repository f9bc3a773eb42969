using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using FastVi.Kernels;
using FastVi.Kernels.Sparse;
using FastVi.Kernels.Unaligned;
using FastVi.LinearAlgebra;
using FastVi.Models.Regression;
using FastVi.Solving;

namespace FastVi.Routes.Regression;

/// <summary>
/// Coordinate ascent on the dual of ridge logistic regression (Yu, Huang and Lin 2011), for data with more features than rows.
/// It keeps x = Σ wᵢbᵢαᵢaᵢ/L2, and visits the rows to make αᵢ = sigmoid(−bᵢ·scoreᵢ). An intercept is one more
/// feature, whose penalty is centred again after each sweep, as in the method of multipliers. A fixed order gains more in a sweep than
/// a random one, unless all rows pull the same way, and then far less.
/// <para>
/// An iteration is a few sweeps, each of which costs two products, and one evaluation. If the solve is interrupted, the rest of it
/// waits for the next. It gives up at once if there is an L1 penalty or L2 is faint, and when the sweeps gain too slowly.
/// </para>
/// </summary>
internal sealed class DualCoordinateAscent<T> : Iteration<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int SweepsPerIteration = 12;

    /// <summary>An iteration's sweeps must lower the violation to this share, or Newton steps are faster.</summary>
    private const double SlowestFall = 0.5;

    /// <summary>Rows that pull together make the residual jump from sweep to sweep, so one rise does not end the route.</summary>
    private const int MostMisses = 3;

    /// <summary>A row's Newton step below this length leaves an error that the next sweep removes for free.</summary>
    private const double ShortStep = 0.1;

    /// <summary>Each step gains at least a factor e on a row's equation, whose terms are in the range of a double.</summary>
    private const int MostRowSteps = 60;

    /// <summary>The square of the intercept's feature, over a row's mean square.</summary>
    private const double InterceptShare = 0.1;

    /// <summary>A fixed order ends once a sweep leaves this share of the violation, or this many times the best share.</summary>
    private const double SlowestFixedRate = 0.8, MostSlowing = 1.6;

    /// <summary>Coupled rows gain from longer steps, the more so the further a sweep's rate is from a quick one's.</summary>
    private const double QuickRate = 0.25, RelaxationPerRate = 0.8, MostRelaxation = 1.5;

    private readonly RowLoss<T> _loss;
    private readonly RowStore<T>? _sparse;
    private readonly DenseMatrix<T>? _dense;
    private readonly Buffer<int> _order;

    /// <summary>For each row αᵢ, the margin u of which it is about sigmoid(−u), that sigmoid, and ‖aᵢ‖².</summary>
    private readonly Buffer<double> _alphas, _margins, _sigmoids, _squares;
    private Shuffler _shuffler;

    /// <summary>The square of the intercept's feature, and Σ wᵢbᵢαᵢ, which must become 0.</summary>
    private double _interceptSquare, _imbalance;
    private double _violation, _seenResidual;
    private bool _hasSquares, _hasMoved, _isOrderRandom;

    /// <summary>The least share of the violation that a sweep has left.</summary>
    private double _bestRate;
    private double _relaxation;

    /// <summary>The sweeps since the last move, the violation that the first met, and the residual expected now.</summary>
    private int _sweeps;
    private double _firstViolation, _expected;

    /// <summary>The short iterations in a row that have not lowered the residual.</summary>
    private int _misses;

    public DualCoordinateAscent(SolveState<T> state, RowLoss<T> loss)
        : base(state)
    {
        _loss = loss;
        _dense = loss.Matrix as DenseMatrix<T>;
        _sparse = loss.Matrix is SparseMatrix<T> columns ? RowStore<T>.Transpose(columns.Store) : (loss.Matrix as SparseRows<T>)?.Store;
        _order = state.Workspace.Rent<int>(loss.Matrix.Rows);
        _alphas = state.Workspace.Rent<double>(loss.Matrix.Rows);
        _margins = state.Workspace.Rent<double>(loss.Matrix.Rows);
        _sigmoids = state.Workspace.Rent<double>(loss.Matrix.Rows);
        _squares = state.Workspace.Rent<double>(loss.Matrix.Rows);
    }

    public override string Route => "dual-coordinate";

    /// <summary>The sweeps work on the next iterate.</summary>
    private Span<T> Coefficients => State.Next[.._loss.Matrix.Columns];

    private bool Applies => Oracle.TryGetSeparable(out SeparableForm<T> form) && form.L1 == 0 && !_loss.Scales.HasUnits;

    private bool IsRidgeFaint => RowLoss<T>.FaintRidge * _loss.MeanWeight * VectorMath.Sum<double>(_squares) > _loss.L2 * _squares.Length;

    public override void Advance(long j)
    {
        if (!Applies || IsRidgeFaint)
        {
            Exhausted = true;
            return;
        }

        if (_hasMoved)
        {
            State.Point.CopyTo(State.Next);
            _hasMoved = false;
        }

        double goal = State.HasExplicitTolerance ? State.Target : _loss.Stop.ExpectedResidual(VectorMath.Sum<double>(_squares));
        goal = Math.Min(goal, _seenResidual / 2);
        while (_sweeps == 0 || (_sweeps < SweepsPerIteration && _expected > goal))
        {
            TakeSweep();
            if (State.IsInterrupted)
            {
                return;
            }
        }

        bool isFull = _sweeps == SweepsPerIteration;
        _sweeps = 0;
        if (!double.IsFinite(_violation))
        {
            Exhausted = true;
            return;
        }

        // The old gradient is not needed, and on wide data it matters that its memory is in the cache.
        State.MoveUnevaluated(_expected, isKnownFinite: true);
        State.EnsureValue();
        _hasMoved = true;
        _misses = isFull || State.Residual < _seenResidual ? 0 : _misses + 1;
        Exhausted = isFull ? !(_violation < SlowestFall * _firstViolation) : _misses == MostMisses;
        _seenResidual = isFull ? State.Residual : Math.Min(State.Residual, _seenResidual);
    }

    protected override void Begin()
    {
        Exhausted = !Applies;
        if (Exhausted)
        {
            return;
        }

        SquareRows();
        _shuffler = default;
        _isOrderRandom = _sparse is null || _loss.HasIntercept || _sparse.DoRowsPullTogether();
        _relaxation = 1;
        _misses = 0;
        _bestRate = double.PositiveInfinity;
        _violation = 0;
        _seenResidual = State.Residual;
        _imbalance = 0;
        _hasMoved = false;
        _sweeps = 0;
        for (int i = 0; i < _order.Length; i++)
        {
            _order.Span[i] = i;
        }

        // The slopes at x have the dual value f(x) − ‖∇f(x)‖²/(2·L2), and α = 0 has the value 0.
        bool isAtZero = !MemoryMarshal.AsBytes(State.Point).ContainsAnyExcept((byte)0);
        bool isWarm = !isAtZero && Math.Pow(State.Residual, 2) < 2 * _loss.L2 * _loss.Value(State.Point);
        if (isWarm)
        {
            StartFromSlopes();
        }
        else if (isAtZero)
        {
            StartAlongGradient();
        }
        else
        {
            State.Next.Clear();
            _alphas.Span.Clear();
            _margins.Span.Fill(double.NaN);
        }
    }

    /// <summary>
    /// Solves u = others + reach·sigmoid(−u) by Newton's method, which cannot overshoot twice while u stays on the root's side of 0.
    /// </summary>
    /// <param name="others">The row's margin without its own share of x.</param>
    /// <param name="reach">What α = 1 would add to it.</param>
    /// <param name="margin">u: the last root or NaN, and then the new one.</param>
    /// <param name="sigmoid">sigmoid(−u) at the last root, from which a short step needs no exponential.</param>
    /// <param name="relaxation">The factor by which a short step is lengthened.</param>
    /// <returns>sigmoid(−u).</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double SolveRow(double others, double reach, ref double margin, double sigmoid, double relaxation)
    {
        double lastCurvature = sigmoid * (1 - sigmoid);
        double firstStep = (others + (reach * sigmoid) - margin) * (1 / (1 + (reach * lastCurvature)));
        if (Math.Abs(firstStep) < ShortStep)
        {
            margin += relaxation * firstStep;
            return sigmoid - (relaxation * lastCurvature * firstStep);
        }

        bool isPositive = others + (reach / 2) > 0;
        double lowest = isPositive ? double.MaxNative(0, others) : others;
        double highest = isPositive ? others + reach : double.MinNative(0, others + reach);
        double u = double.IsNaN(margin) ? 0.75 * Math.Log(1 + reach) : margin + (Math.Abs(firstStep) < 1 ? firstStep : 0);
        double alpha = 0;
        for (int round = 0; round < MostRowSteps; round++)
        {
            u = double.ClampNative(u, lowest, highest);
            alpha = 1 / (1 + Math.Exp(u));
            double curvature = alpha * (1 - alpha);
            double step = (others + (reach * alpha) - u) / (1 + (reach * curvature));
            u += step;
            if (Math.Abs(step) < ShortStep)
            {
                alpha -= curvature * step;
                break;
            }
        }

        margin = u;
        return alpha;
    }

    /// <summary>A sweep measures the point before it, so the point after it is better by about the last sweep's factor.</summary>
    private void TakeSweep()
    {
        double last = _violation;
        _violation = Sweep();
        double rate = last > 0 ? _violation / last : 1;
        _expected = _violation * Math.Min(1, rate);
        if (last > 0)
        {
            _isOrderRandom |= rate > Math.Min(SlowestFixedRate, MostSlowing * _bestRate);
            _bestRate = Math.Min(_bestRate, rate);
            _relaxation = Math.Clamp(1 + (RelaxationPerRate * (rate - QuickRate)), 1, MostRelaxation);
        }

        _firstViolation = _sweeps == 0 ? _violation : _firstViolation;
        _sweeps++;
        Oracle.Evaluations++;
    }

    private void SquareRows()
    {
        for (int i = 0; i < _squares.Length && !_hasSquares; i++)
        {
            _squares.Span[i] = InnerProduct.Square(_dense is null ? _sparse!.ValuesOf(i) : _dense.Row(i));
        }

        _hasSquares = true;
        _interceptSquare = _loss.HasIntercept ? InterceptShare * VectorMath.Sum<double>(_squares) / _squares.Length : 0;
    }

    /// <summary>Takes α from the rows' slopes in the loss's scratch, for which Σ wᵢbᵢαᵢaᵢ/L2 = x − ∇f(x)/L2.</summary>
    private void StartFromSlopes()
    {
        for (int i = 0; i < _alphas.Length; i++)
        {
            double slope = Real.ToDouble(_loss.RowScratch.Span[i]);
            double alpha = slope == 0 ? 0 : Math.Abs(slope) / _loss.Data.WeightAt(i);
            _alphas.Span[i] = alpha;
            _margins.Span[i] = Math.Log((1 - alpha) / alpha);
            _imbalance -= slope;
        }

        State.Point.CopyTo(State.Next);
        VectorMath.Axpy<T>(-1 / _loss.L2, State.Value[..Coefficients.Length], Coefficients);
    }

    /// <summary>
    /// The gradient at 0 is −Σ wᵢbᵢaᵢ/2, so a multiple of it is the x of one α for all rows. The best such α saves most of a sweep.
    /// </summary>
    private void StartAlongGradient()
    {
        ReadOnlySpan<T> gradient = State.Value[..Coefficients.Length];
        double interceptSlope = _loss.HasIntercept ? Real.ToDouble(State.Value[^1]) : 0;
        double square = Math.Pow(_loss.HasIntercept ? VectorMath.Norm(gradient) : State.Residual, 2);
        double reach = 4 * (square + (_interceptSquare * interceptSlope * interceptSlope)) / (_loss.L2 * _loss.TotalWeight);
        double margin = double.NaN;
        double alpha = SolveRow(others: 0, reach, ref margin, sigmoid: double.NaN, relaxation: 1);
        _alphas.Span.Fill(alpha);
        _margins.Span.Fill(margin);
        _imbalance = -2 * alpha * interceptSlope;
        VectorMath.Combine(-2 * alpha / _loss.L2, gradient, 0, gradient, Coefficients);
        State.Next[gradient.Length..].Clear();
    }

    /// <summary>Returns an estimate of ‖∇f‖ before the sweep, as if the rows were orthogonal.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Sweep()
    {
        Span<T> x = Coefficients;
        Span<double> alphas = _alphas, margins = _margins, sigmoids = _sigmoids, squares = _squares;
        ReadOnlySpan<T> labels = _loss.Data.Targets.Span;
        double inverseL2 = 1 / _loss.L2, interceptSquare = _interceptSquare, imbalance = _imbalance, violation = 0;
        double centre = _loss.HasIntercept ? Real.ToDouble(State.Next[^1]) : 0;
        TensorPrimitives.Negate(margins, sigmoids);
        LogisticKernels<double>.Sigmoid(sigmoids, sigmoids);
        if (_isOrderRandom)
        {
            _shuffler.Shuffle(_order);
        }

        foreach (int i in _order.Span)
        {
            double weight = _loss.Data.WeightAt(i), label = Real.ToDouble(labels[i]);
            if (weight == 0)
            {
                continue;
            }

            double score = _dense is null ? Real.ToDouble(_sparse!.Dot(i, x)) : InnerProduct.Of<T>(_dense.Row(i), x);
            double margin = label * (score + centre + (interceptSquare * inverseL2 * imbalance));
            double reach = weight * (squares[i] + interceptSquare) * inverseL2;
            double alpha = SolveRow(margin - (reach * alphas[i]), reach, ref margins[i], sigmoids[i], _relaxation);
            double change = weight * label * (alpha - alphas[i]);
            double slopeError = change * (1 + (reach * alpha * (1 - alpha)));
            violation += slopeError * slopeError * (squares[i] + interceptSquare);
            alphas[i] = alpha;
            imbalance += change;
            if (_dense is null)
            {
                _sparse!.AddCached(i, Real.From<T>(change * inverseL2), x);
            }
            else
            {
                VectorMath.Axpy(change * inverseL2, _dense.Row(i), x);
            }
        }

        _imbalance = imbalance;
        State.Next[x.Length..].Fill(Real.From<T>(centre + (interceptSquare * inverseL2 * imbalance)));
        return Math.Sqrt(violation + (_loss.HasIntercept ? imbalance * imbalance : 0));
    }
}
