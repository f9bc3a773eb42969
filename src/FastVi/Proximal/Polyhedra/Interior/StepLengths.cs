using System.Runtime.CompilerServices;
using FastVi.Kernels;

namespace FastVi.Proximal.Polyhedra.Interior;

/// <summary>
/// How far each of the <see cref="Zones"/> goes along a direction. With one length for all, the worst stretch of a long problem holds
/// up the rest at every step, and the count of steps grows with the problem. Local lengths leave their difference times the direction
/// in the residuals where two zones meet, so they rise slowly from a zone that is blocked. Later steps remove those residuals.
/// </summary>
internal sealed class StepLengths(Workspace workspace, ScaledProblem problem, Zones zones)
{
    /// <summary>A zone's reach is at most this multiple of its neighbour's, plus the second figure.</summary>
    private const double Growth = 1.3, Rise = 0.1;

    private readonly Buffer<PrimalDual> _lengths = workspace.Rent<PrimalDual>(zones.Capacity);

    /// <summary>Whether the lengths may differ from zone to zone.</summary>
    public bool MayBeLocal { get; set; }

    public bool AreLocal => MayBeLocal && zones.Count > 1;

    public PrimalDual Shortest { get; private set; }

    public PrimalDual In(int zone) => AreLocal ? _lengths.Span[zone] : Shortest;

    /// <summary>Goes this share of the way to the boundary, and no further than the full step.</summary>
    public void Choose(Direction direction, double fraction)
    {
        Span<PrimalDual> lengths = _lengths.Span[..zones.Count];
        direction.Reaches.Span[..zones.Count].CopyTo(lengths);
        for (int zone = 1; zone < lengths.Length; zone++)
        {
            lengths[zone] = PrimalDual.Min(lengths[zone], (Growth * lengths[zone - 1]) + Rise);
        }

        for (int zone = lengths.Length - 2; zone >= 0; zone--)
        {
            lengths[zone] = PrimalDual.Min(lengths[zone], (Growth * lengths[zone + 1]) + Rise);
        }

        // Unequal steps leave a multiple of MΔx in the dual residual. Only a symmetric M has an objective that makes up for it.
        bool mayDiffer = problem.IsSymmetric || problem.IsLinear;
        PrimalDual full = new(1, 1);
        Shortest = full;
        foreach (ref PrimalDual length in lengths)
        {
            PrimalDual reach = mayDiffer ? length : new(length.Least, length.Least);
            length = PrimalDual.Min(full, fraction * reach);
            Shortest = PrimalDual.Min(Shortest, length);
        }
    }

    /// <summary>x ← x + α·Δx, with the primal length of each unknown's zone.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void MoveUnknowns(ReadOnlySpan<double> change, Span<double> x)
    {
        if (!AreLocal)
        {
            VectorMath.Axpy(Shortest.Primal, change[..x.Length], x);
            return;
        }

        ReadOnlySpan<int> zoneOf = zones.OfLines;
        ReadOnlySpan<PrimalDual> lengths = _lengths;
        for (int j = 0; j < x.Length; j++)
        {
            x[j] += lengths[zoneOf[j]].Primal * change[j];
        }
    }

    /// <summary>Moves the multipliers of the listed lines by their changes, with the dual length of each line's zone.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void MoveMultipliers(ReadOnlySpan<int> lines, ReadOnlySpan<double> change, Span<double> multipliers)
    {
        ReadOnlySpan<int> zoneOf = zones.OfLines;
        ReadOnlySpan<PrimalDual> lengths = _lengths;
        for (int k = 0; k < lines.Length; k++)
        {
            double length = AreLocal ? lengths[zoneOf[lines[k]]].Dual : Shortest.Dual;
            multipliers[k] += length * change[lines[k]];
        }
    }
}
