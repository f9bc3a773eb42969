using System.Numerics;

namespace FastVi;

/// <summary>
/// Korpelevich's extragradient method (1976): x ← S(S(x, x, λ), x, λ). With diminishing steps it is Hieu's method for
/// equilibrium problems. For monotone, L-Lipschitz F. Two evaluations and two proximal steps per iteration.
/// </summary>
/// <param name="step">Below 1/L, or diminishing; estimated if null.</param>
public sealed class Extragradient(StepSchedule? step = null) : Method("extragradient")
{
    internal override Iteration<T> CreateIteration<T>(SolveState<T> state) => new ExtragradientIteration<T>(state, step, 0.7);
}

/// <summary>y ← S(x, c, λ), then x ← S(y, c, λ), about a centre c that is x unless a subclass moves it.</summary>
internal class ExtragradientIteration<T>(SolveState<T> state, StepSchedule? step, double fraction) : ScheduledIteration<T>(state, step, fraction)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Buffer<T> _trial = state.RentVector();

    public override void Advance(long j)
    {
        Step = Steps.At(j, State.Point, State.Value);
        ReadOnlySpan<T> center = Center();
        Oracle.Step(State.Point, State.Value, center, Step, _trial);
        Oracle.Evaluate(_trial, State.NextValue);
        Oracle.Step(_trial, State.NextValue, center, Step, State.Next);
        State.Move();
    }

    /// <summary>‖x − y‖.</summary>
    public override double StepRule() => VectorMath.Distance<T>(State.Next, _trial);

    protected virtual ReadOnlySpan<T> Center() => State.Point;
}
