using System.Numerics;

namespace FastVi;

/// <summary>
/// The default method. It uses whatever structure the problem offers, and falls back on a method with a convergence
/// proof when a fast route fails its safeguard. <see cref="SolveResult.Route"/> says which route ended the solve.
/// </summary>
public sealed class Auto() : Method("auto")
{
    private static readonly Agraal Fallback = new();

    internal override bool AcceptsFixedPointMap => true;

    internal override Iteration<T> CreateIteration<T>(SolveState<T> state)
    {
        if (!state.Oracle.IsInequality)
        {
            // (I + T)/2 is the projection when T is a reflection, so it is worth a short try as one.
            return state.Problem is FixedPointInequality<T>
                ? new Chain<T>(state, [new AndersonRoute<T>(state, mostIdleSteps: 90), new FixedPointDiminishing().CreateIteration(state)])
                : Fallback.CreateIteration(state);
        }

        IOperator<T>? f = (state.Problem as VariationalInequality<T>)?.Operator;
        IEnumerable<Iteration<T>> fast = (state.Problem as IFastRoutes<T> ?? f as IFastRoutes<T>)?.CreateRoutes(state) ?? [];
        List<Iteration<T>> routes = fast as List<Iteration<T>> ?? [.. fast];
        if (routes.Count > 0 && f is IGradient<T>)
        {
            routes.Add(new AdProxGd().CreateIteration(state)); // These problems can be huge, and it needs no vectors of its own.
            return new Chain<T>(state, routes);
        }

        routes.Add(new AndersonRoute<T>(state, mostIdleSteps: 20_000));
        routes.Add(Fallback.CreateIteration(state));
        return new Chain<T>(state, routes, start: state.RentVector());
    }

    /// <summary>
    /// Runs each route until it is exhausted, and starts the next from the point reached. Given room for the start, the last
    /// route begins there instead if the others have run far off, as they can along a direction in which F is flat.
    /// </summary>
    private sealed class Chain<T>(SolveState<T> state, List<Iteration<T>> routes, Buffer<T> start = default) : Iteration<T>(state)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        private int _current;
        private long _stepsBefore;

        public override string? Route => routes[_current].Route;

        public override void Advance(long j)
        {
            if (routes[_current].Exhausted && !Exhausted)
            {
                if (++_current + 1 == routes.Count && start.Length > 0 && Lipschitz.Size<T>(State.Point) > 100 * Lipschitz.Size<T>(start))
                {
                    start.Span.CopyTo(State.Next);
                    State.Move();
                }

                State.EnsureValue();
                routes[_current].Start();
                _stepsBefore = j - 1;
            }

            Iteration<T> route = routes[_current];
            if (!route.Exhausted)
            {
                route.Advance(j - _stepsBefore);
            }

            (Step, Exhausted) = (route.Step, route.Exhausted && (route.Finished || _current + 1 == routes.Count));
        }

        public override bool TryOverrule()
        {
            Exhausted = _current + 1 == routes.Count;
            return !Exhausted;
        }

        protected override void Begin()
        {
            (_current, _stepsBefore) = (0, 0);
            State.Point[..start.Length].CopyTo(start);
            routes[0].Start();
        }
    }
}
