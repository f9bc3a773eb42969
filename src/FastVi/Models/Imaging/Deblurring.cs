using System.Numerics;

namespace FastVi;

/// <summary>
/// Minimise ½‖BWx − c‖² + L1·‖x‖₁, where c is the observed image, B the blur, and Wx the image with Haar coefficients x.
/// Start from <c>Wavelet.Multiply(observed, x)</c>, and read the result with <c>Wavelet.MultiplyTransposed(x, restored)</c>.
/// </summary>
/// <typeparam name="T">float or double.</typeparam>
public sealed class Deblurring<T> : VariationalInequality<T>, IFastRoutes<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly L1Penalty<T> _penalty;

    /// <summary>Checks the sizes and bounds the blur's norm.</summary>
    /// <param name="shape">The image's size.</param>
    /// <param name="kernel">No wider and no taller than the image.</param>
    /// <param name="observed">The blurred image. It is not copied, and may change between solves.</param>
    /// <param name="l1">At least 0. 2e-5 suits pixels in [0, 1] with noise of 1e-3.</param>
    /// <param name="levels">The depth of the Haar transform, from 1 to 20.</param>
    public Deblurring(ImageShape shape, BlurKernel kernel, ReadOnlyMemory<T> observed, double l1, int levels = 3)
        : this(new DeblurringGradient<T>(shape, new(shape, kernel), new(shape, levels), observed), new L1Penalty<T>(Require.NonNegative(l1)))
    {
        Require.Finite(observed.Span, nameof(observed));
        LipschitzBound = Blur.SquaredNormBound();
        Require.That(LipschitzBound is > 1e-30 and < 1e30, Math.Sqrt(LipschitzBound), "of a gain between 1e-15 and 1e15", nameof(kernel));
    }

    private Deblurring(DeblurringGradient<T> gradient, L1Penalty<T> penalty)
        : base(gradient, penalty) => (Blur, Wavelet, _penalty) = (gradient.Blur, gradient.Wavelet, penalty);

    /// <summary>The blur B.</summary>
    public Blur<T> Blur { get; }

    /// <summary>The transform from pixels to the unknowns, Wᵀ.</summary>
    public HaarTransform<T> Wavelet { get; }

    /// <summary>An upper bound on the gradient's Lipschitz constant ‖B‖², for methods with a fixed step.</summary>
    public double LipschitzBound { get; }

    /// <summary>The weight of the penalty, at least 0. It may change between solves.</summary>
    public double L1
    {
        get => _penalty.Weight;
        set => _penalty.Weight = Require.NonNegative(value, nameof(L1));
    }

    IEnumerable<Iteration<T>> IFastRoutes<T>.CreateRoutes(SolveState<T> state) => [new RestartedFista(state, this)];

    /// <summary>
    /// FISTA with step 1/L, whose momentum is dropped when it points uphill (O'Donoghue and Candès 2015). It holds no
    /// vector of its own: the leading point overwrites the previous iterate.
    /// </summary>
    private sealed class RestartedFista(SolveState<T> state, Deblurring<T> model) : Iteration<T>(state)
    {
        private double _t, _momentum, _best;
        private long _bestAt;

        public override string Route => "fista-restart";

        public override void Advance(long j)
        {
            Step = 1 / model.LipschitzBound;
            if (j == 1)
            {
                State.Point.CopyTo(State.Next);
            }
            else
            {
                // F at the iterate is not needed, so its vector takes F at the lead, and the driver's fourth is never touched.
                VectorMath.AddDifference(State.Point, _momentum, State.Point, State.Next, State.Next, State.Team);
                State.Invalidate();
                Oracle.Evaluate(State.Next, State.Value);
            }

            (double moved, double uphill) = ShrinkStep<T>.Take(State.Next, State.Value, State.Point, Step, model.L1, State.Team);
            State.MoveUnevaluated(moved / Step);
            double t = uphill > 0 ? 1 : _t;
            _t = (1 + Math.Sqrt(1 + (4 * t * t))) / 2;
            _momentum = (t - 1) / _t;
            (_best, _bestAt) = moved < _best ? (moved, j) : (_best, _bestAt);
            Exhausted = j > (2 * _bestAt) + 1000;
        }

        protected override void Begin() => (_t, _best, _bestAt) = (1, double.PositiveInfinity, 0);
    }
}
