using System.Numerics;
using System.Runtime.CompilerServices;

namespace FastVi.Kernels.Contact;

/// <summary>
/// The step of one contact in each lane while all others stand still, in units in which its own block of W has W_NN = 1.
/// <code>
/// Coulomb   r_N ← max(0, r_N − s·u_N);  u_T follows;  r_T ← the nearest point to r_T − u_T/λ within the radius μr_N
/// convex    r ← the nearest point of the cone to r − D⁻¹u, in the metric of D = (1 + c)·diag(1, λ, λ)
/// </code>
/// λ is the largest eigenvalue of W_TT, and c the correlation of the normal with the tangents, so that D ≥ W. s is 1, but 1/(1 + μ²λ)
/// for a contact that slides: its r_T follows r_N, and the full step would let a sweep of long steps flutter. The fixed points are
/// exactly the solutions. A joint's row is a contact without tangents whose r_N has no floor.
/// </summary>
internal readonly struct LocalStep<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    /// <summary>A stiffness counts as at least this share of the contact's other one, so that every step is finite.</summary>
    private const double LeastShare = 1e-6;

    /// <summary>A contact counts as sliding if ‖r_T‖² is above this share of (μr_N)².</summary>
    private const double SlidingShare = 0.98;

    /// <summary>Under Coulomb's law, the normal step is that of a sliding contact.</summary>
    private readonly TV _friction, _floor, _normalStep, _tangentStep, _firstCoupling, _secondCoupling, _unit;

    /// <param name="block">The contact's own block of W, in the caller's units.</param>
    /// <param name="unit">From <see cref="UnitOf"/>.</param>
    /// <param name="friction">μ.</param>
    /// <param name="floor">The least r_N: 0 or −∞.</param>
    /// <param name="isConvex">The law.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public LocalStep(in TripleRows<T, TV> block, TV unit, TV friction, TV floor, bool isConvex)
    {
        TripleRows<T, TV> scaled = unit * (unit * block);
        TV stiffness = TV.Max(TangentStiffness(scaled), TV.Create(Real.From<T>(LeastShare)));
        TV coupling = (scaled.Y.X * scaled.Y.X) + (scaled.Z.X * scaled.Z.X);
        TV one = TV.Create(T.One);
        _unit = unit;
        _friction = friction;
        _floor = floor;
        _firstCoupling = scaled.Y.X;
        _secondCoupling = scaled.Z.X;
        _normalStep = one / (one + (isConvex ? TV.SquareRoot(coupling / stiffness) : friction * friction * stiffness));
        _tangentStep = (isConvex ? _normalStep : one) / stiffness;
    }

    /// <summary>1/√W_NN, the impulse that counts as 1. A block of zeros keeps the caller's unit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TV UnitOf(in TripleRows<T, TV> block)
    {
        TV tangential = TV.Abs(block.Y.Y) + TV.Abs(block.Z.Z);
        TV stiffness = TV.Max(TV.Abs(block.X.X), TV.Create(Real.From<T>(LeastShare)) * tangential);
        TV unit = TV.Create(T.One) / TV.SquareRoot(stiffness);
        return TV.IfGreater(stiffness, default, unit, TV.Create(T.One));
    }

    /// <summary>The new impulse, from the present one and its velocity.</summary>
    /// <param name="r">The impulse.</param>
    /// <param name="u">The velocity.</param>
    /// <param name="normalShare">The share of the full step to take along the normal.</param>
    /// <param name="tangentShare">The same along the tangents.</param>
    /// <param name="isConvex">The law that the step was made for.</param>
    /// <param name="dampsSliding">If not, s is always 1.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Triple<T, TV> Take(in Triple<T, TV> r, in Triple<T, TV> u, TV normalShare, TV tangentShare, bool isConvex, bool dampsSliding)
    {
        TV normalStep = isConvex ? normalShare * _normalStep : dampsSliding ? normalShare * CoulombStep(r) : normalShare;
        TV step = tangentShare * _tangentStep;
        TV pushed = r.X - (normalStep * u.X);
        TV normal = TV.Max(_floor, pushed);
        TV change = isConvex ? default : normal - r.X;
        TV y = r.Y - (step * TV.MultiplyAdd(_firstCoupling, change, u.Y));
        TV z = r.Z - (step * TV.MultiplyAdd(_secondCoupling, change, u.Z));
        TV length = TV.SquareRoot(TV.MultiplyAdd(y, y, z * z));
        if (isConvex)
        {
            TV weight = normalStep * _friction;
            TV onSurface = ((step * pushed) + (weight * length)) / (step + (weight * _friction));
            normal = TV.Max(normal, onSurface);
        }

        return Cone<T, TV>.WithinDisc(normal, y, z, length, _friction * normal);
    }

    /// <summary>The contact's part of the squared residual in the caller's units, after the residual is multiplied by a factor.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TV SquaredMiss(in Triple<T, TV> r, in Triple<T, TV> u, TV factor, bool isConvex)
    {
        Triple<T, TV> velocity = factor / _unit * u;
        Triple<T, TV> miss = Cone<T, TV>.Miss(factor * _unit * r, velocity, _friction, isConvex);
        return TV.IfGreater(default, _floor, velocity.X * velocity.X, miss.Dot(miss));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private TV CoulombStep(in Triple<T, TV> r)
    {
        TV radius = _friction * r.X;
        TV bound = TV.Create(Real.From<T>(SlidingShare)) * radius * radius;
        return TV.IfGreater(TV.MultiplyAdd(r.Y, r.Y, r.Z * r.Z), bound, _normalStep, TV.Create(T.One));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TV TangentStiffness(in TripleRows<T, TV> block)
    {
        TV difference = block.Y.Y - block.Z.Z;
        TV across = TV.Abs(block.Y.Z) + TV.Abs(block.Z.Y);
        TV spread = TV.SquareRoot((difference * difference) + (across * across));
        return TV.Create(Real.From<T>(0.5)) * (TV.Abs(block.Y.Y + block.Z.Z) + spread);
    }
}
