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
        }
        else
        {
            routes.Add(new AndersonRoute<T>(state, mostIdleSteps: 20_000));
            routes.Add(Fallback.CreateIteration(state));
        }

        return new Chain<T>(state, routes);
    }

    /// <summary>Runs each route until it is exhausted, and starts the next from the point reached.</summary>
    private sealed class Chain<T>(SolveState<T> state, List<Iteration<T>> routes) : Iteration<T>(state)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        private int _current;
        private long _stepsBefore;

        public override string? Route => routes[_current].Route;

        public override void Advance(long j)
        {
            if (routes[_current].Exhausted && !Exhausted)
            {
                State.EnsureValue();
                routes[++_current].Start();
                _stepsBefore = j - 1;
            }

            Iteration<T> route = routes[_current];
            if (!route.Exhausted)
            {
                route.Advance(j - _stepsBefore);
            }

            (Step, Exhausted) = (route.Step, route.Exhausted && (route.Finished || _current + 1 == routes.Count));
        }

        protected override void Begin()
        {
            (_current, _stepsBefore) = (0, 0);
            routes[0].Start();
        }
    }
}
