using System.Numerics;

namespace FastVi;

/// <summary>
/// Projects v onto an intersection by ADMM: x ← P₀((v + ρΣ(zᵢ − uᵢ))/(1 + mρ)), zᵢ ← Pᵢ(x + uᵢ), uᵢ ← uᵢ + x − zᵢ.
/// Unlike Dykstra's method, whose rounds grow with the distance to v, it can follow that distance with ρ.
/// </summary>
internal sealed class ConsensusProjection<T>(ConvexSet<T>[] sets, Workspace workspace, int length)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostRounds = 100_000;

    private readonly Buffer<T> _x = workspace.Rent<T>(length), _trial = workspace.Rent<T>(length);
    private readonly (Buffer<T> Copy, Buffer<T> Push)[] _others = [.. sets.Skip(1).Select(_ => (workspace.Rent<T>(length), workspace.Rent<T>(length)))];

    public void Project(Span<T> point)
    {
        double size = VectorMath.Norm<T>(point);
        if (!double.IsFinite(size))
        {
            return;
        }

        if (!OneSetDecides(point))
        {
            Iterate(point, size);
        }

        _x.Span.CopyTo(point);
    }

    /// <summary>Whether the projection onto one set lies in all the others, and so is the answer.</summary>
    private bool OneSetDecides(ReadOnlySpan<T> point)
    {
        for (int chosen = 0; chosen < sets.Length; chosen++)
        {
            point.CopyTo(_x);
            sets[chosen].Project(_x);
            double tolerance = 32 * SetMath.Noise<T>(VectorMath.Norm<T>(_x));
            int other = 0;
            while (other < sets.Length && (other == chosen || DistanceTo(sets[other]) <= tolerance))
            {
                other++;
            }

            if (other == sets.Length)
            {
                sets[0].Project(_x);
                return true;
            }
        }

        return false;
    }

    private double DistanceTo(ConvexSet<T> set)
    {
        _x.Span.CopyTo(_trial);
        set.Project(_trial);
        return VectorMath.Distance<T>(_x, _trial);
    }

    private void Iterate(ReadOnlySpan<T> point, double size)
    {
        foreach (ConvexSet<T> set in sets)
        {
            set.Project(_x);
        }

        foreach ((Buffer<T> copy, Buffer<T> push) in _others)
        {
            _x.Span.CopyTo(copy);
            push.Span.Clear();
        }

        double rho = 1, gapSum = 0, moveSum = 0;
        for (int round = 1, nextBalance = 4; round <= MostRounds; round++)
        {
            (double gap, double move) = Round(point, rho);
            double reach = VectorMath.Norm<T>(_x) + (SetMath.Noise<T>(size) / rho), widening = 4 + (round / 256.0);
            double tolerance = Math.Min(widening, 64) * SetMath.Noise<T>(reach + (size / rho));
            if (gap <= tolerance && move <= tolerance)
            {
                if (size / rho <= 2 * reach || VectorMath.Norm<T>(_x) <= tolerance)
                {
                    return;
                }

                // The answer is known to a rounding error of v. A larger ρ brings that down to a rounding error of x.
                rho = ScaleRho(rho, size / rho / reach);
            }

            (gapSum, moveSum) = (gapSum + gap, moveSum + move);
            if (round == nextBalance)
            {
                rho = ScaleRho(rho, Math.Clamp(Math.Sqrt((gapSum + tolerance) / (moveSum + tolerance)), 0.25, Math.Max(0.25, Math.Min(16, LargestRho(size, reach) / rho))));
                (gapSum, moveSum, nextBalance) = (0, 0, round + 4 + (round / 64));
            }
        }

        throw new InvalidOperationException("The projection onto the intersection does not settle: the sets have no point in common, or only touch.");
    }

    /// <summary>Beyond this, rounding in the mean with the copies would drown v.</summary>
    private static double LargestRho(double size, double reach) => (typeof(T) == typeof(double) ? 1e3 : 30) * Math.Max(1, size / reach);

    /// <summary>The multipliers ρuᵢ stay as they are.</summary>
    private double ScaleRho(double rho, double factor)
    {
        foreach ((_, Buffer<T> push) in _others)
        {
            SetMath.Scale<T>(push, 1, factor);
        }

        return rho * factor;
    }

    /// <summary>Returns the largest ‖x − zᵢ‖ and the largest move of a zᵢ. Both are 0 exactly at the projection.</summary>
    private (double Gap, double Move) Round(ReadOnlySpan<T> point, double rho)
    {
        Span<T> x = _x, trial = _trial;
        double total = 1 + (_others.Length * rho), gap = 0, move = 0;
        point.CopyTo(x);
        SetMath.Scale(x, 1, total);
        foreach ((Buffer<T> copy, Buffer<T> push) in _others)
        {
            VectorMath.AddDifference<T>(x, rho / total, copy, push, x);
        }

        sets[0].Project(x);
        for (int i = 0; i < _others.Length; i++)
        {
            (Buffer<T> copy, Buffer<T> push) = _others[i];
            VectorMath.Combine<T>(1, x, 1, push, trial);
            sets[i + 1].Project(trial);
            VectorMath.AddDifference<T>(push, 1, x, trial, push);
            (gap, move) = (Math.Max(gap, VectorMath.Distance<T>(x, trial)), Math.Max(move, VectorMath.Distance<T>(copy, trial)));
            trial.CopyTo(copy);
        }

        return (gap, move);
    }
}
