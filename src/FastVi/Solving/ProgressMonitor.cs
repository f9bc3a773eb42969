using System.Numerics;

namespace FastVi;

/// <summary>Ends a solve that is going nowhere. It judges windows of moves, since few methods lower the residual at every step.</summary>
internal sealed class ProgressMonitor<T>(SolveState<T> state, ConvergenceTest<T> test, Buffer<T> probe, Buffer<T> probeValue)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int ShortestWindow = 100;

    private readonly Buffer<T> _windowStart = state.RentVector();
    private double _best, _windowBest, _startSize;
    private long _moves, _windowEnd;
    private bool _hasWindowStart;

    public void Restart(double startSize)
    {
        (_best, _windowBest, _windowEnd, _hasWindowStart) = (state.Residual, double.PositiveInfinity, ShortestWindow, false);
        (_moves, _startSize) = (0, startSize);
    }

    /// <summary>Stalled, Diverged, or null to go on.</summary>
    public SolveStatus? JudgeMove()
    {
        _windowBest = Math.Min(_windowBest, state.Residual);
        if (++_moves < _windowEnd)
        {
            return null;
        }

        SolveStatus? verdict = null;
        if (_windowBest > 0.999 * _best || _windowBest == 0)
        {
            verdict = JudgeIdleWindow();
            state.Point.CopyTo(_windowStart);
            _hasWindowStart = true;
        }

        (_best, _windowBest) = (Math.Min(_best, _windowBest), double.PositiveInfinity);
        _windowEnd = _moves + Math.Max(ShortestWindow, _moves / 4);
        return verdict;
    }

    private SolveStatus? JudgeIdleWindow()
    {
        state.EnsureValue();
        double size = VectorMath.Norm<T>(state.Point);
        if (_windowBest > 1e10 * _best && size > 1e10 * _startSize)
        {
            return SolveStatus.Diverged;
        }

        if (state.Residual >= 0.999 * _best && state.Residual <= 1.001 * _best && ProvesNoSolution())
        {
            return SolveStatus.Diverged;
        }

        if (!_hasWindowStart)
        {
            return null;
        }

        // The window's best may be a method's estimate, so the residual at the iterate must be near rounding level too.
        bool resting = VectorMath.Distance<T>(state.Point, _windowStart) <= 16 * Real.Epsilon<T>() * size;
        return resting || Math.Max(_windowBest, state.Residual / 100) <= 32 * test.RoundingLevel() ? SolveStatus.Stalled : null;
    }

    /// <summary>
    /// Looks far ahead, at z = prox_Λg(v) with v = x − ΛF(x). There u = F(z) + (v − z)/Λ is in (F + ∂g)(z), so by
    /// monotonicity every solution has ⟨u, z − x*⟩ ≥ 0, and with it ‖x*‖ ≥ −⟨u, z⟩/‖u‖.
    /// </summary>
    private bool ProvesNoSolution()
    {
        Span<T> far = probe, push = probeValue;
        double size = Lipschitz.Size<T>(state.Point), step = 1e15 * size / state.Residual;
        if (!state.Oracle.IsInequality || !(step < Real.Largest<T>()))
        {
            return false;
        }

        state.Oracle.TrialStep(state.Point, state.Value, step, far);
        if (!(VectorMath.Norm<T>(far) is var distance && distance > 1e13 * size && double.IsFinite(distance)))
        {
            return false;
        }

        state.Oracle.Evaluate(far, push);
        VectorMath.Axpy(-1, state.Value, push);
        VectorMath.AddDifference(push, 1 / step, state.Point, far, push);
        return -VectorMath.Dot<T>(push, far) > 1e13 * size * VectorMath.Norm<T>(push);
    }
}
