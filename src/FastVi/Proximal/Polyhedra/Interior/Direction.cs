using FastVi.Kernels;

namespace FastVi.Proximal.Polyhedra.Interior;

/// <summary>A direction of the interior point.</summary>
internal sealed class Direction(Workspace workspace, Sides sides, Zones zones, int lines)
{
    /// <summary>(Δx, ΔAx).</summary>
    public Buffer<double> Lines { get; } = workspace.Rent<double>(lines);

    /// <summary>(Δz, Δy).</summary>
    public Buffer<double> Multipliers { get; } = workspace.Rent<double>(lines);

    /// <summary>Δs.</summary>
    public Buffer<double> Slacks { get; } = sides.RentVector(workspace);

    /// <summary>Δλ.</summary>
    public Buffer<double> Prices { get; } = sides.RentVector(workspace);

    /// <summary>For each zone, the longest steps that keep its s and λ from turning negative.</summary>
    public Buffer<PrimalDual> Reaches { get; } = workspace.Rent<PrimalDual>(zones.Capacity);
}
