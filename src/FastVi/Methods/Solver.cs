using System.Numerics;

namespace FastVi;

/// <summary>Makes solvers.</summary>
public static class Solver
{
    /// <summary>Checks that the method suits the problem and rents every buffer that a solve will need.</summary>
    /// <param name="problem">The problem, which other solvers may share.</param>
    /// <param name="method">The method; <see cref="Auto"/> if null.</param>
    /// <param name="team">Threads for large problems; one thread if null. The caller keeps ownership.</param>
    public static Solver<T> Create<T>(Problem<T> problem, Method? method = null, WorkerTeam? team = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(problem);
        method ??= new Auto();
        if (problem is FixedPointInequality<T> { Map.FixedPoints: null } && !method.AcceptsFixedPointMap)
        {
            throw new ArgumentException($"{method.Id} needs the projection onto the map's fixed points, which is not known. Use a fixed-point method or auto.", nameof(method));
        }

        return new Solver<T>(problem, method, team);
    }
}
