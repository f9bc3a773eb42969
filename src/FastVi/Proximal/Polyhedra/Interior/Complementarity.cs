using System.Numerics;
using System.Runtime.CompilerServices;
using FastVi.Kernels;
using Lanes = System.Numerics.Vector<double>;

namespace FastVi.Proximal.Polyhedra.Interior;

/// <summary>
/// The slacks s and prices λ of the inequalities g·v + s = h. With r = h − g·v − s, and an aim c for the change of s·λ, Newton's
/// equations Δs = r − g·Δv and λ·Δs + s·Δλ = c give Δλ = (λ/s)·g·Δv + (c − λ·r)/s. A line's multiplier is the sum of its g·λ.
/// </summary>
internal sealed class Complementarity(Workspace workspace, Sides sides, Zones zones)
{
    /// <summary>A predictor shorter than this says little about the second-order term, which is then damped.</summary>
    private const double BlockedStep = 0.1;

    /// <summary>A further corrector aims for this multiple of the step, plus the second figure.</summary>
    private const double TrialGrowth = 1.5, TrialRise = 0.1;

    private readonly Buffer<double> _s = sides.RentVector(workspace), _prices = sides.RentVector(workspace);
    private readonly Buffer<double> _inverseS = sides.RentVector(workspace), _inversePrices = sides.RentVector(workspace);
    private readonly Buffer<double> _r = sides.RentVector(workspace), _aim = sides.RentVector(workspace);
    private readonly Buffer<double> _scratch = sides.RentVector(workspace);

    public Span<double> Slacks => sides.Entries(_s);

    public Span<double> Prices => sides.Entries(_prices);

    /// <summary>sᵀλ.</summary>
    public double Gap { get; private set; }

    /// <summary>‖r‖².</summary>
    public double SquaredResidual { get; private set; }

    /// <summary>λᵀr.</summary>
    public double ResidualWork { get; private set; }

    /// <summary>Takes the slacks and prices that these lines and multipliers imply, whatever their signs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Imply(ReadOnlySpan<double> lines, ReadOnlySpan<double> multipliers)
    {
        sides.Gather(lines, _s);
        sides.Gather(multipliers, _prices);
        VectorMath.Combine<double>(1, sides.Entries(sides.Levels), -1, Slacks, Slacks);

        // The multiplier of a line with two sides is the price of only one of them.
        ReadOnlySpan<int> lineOf = sides.Lines;
        Span<double> prices = Prices;
        for (int k = 1; k < lineOf.Length; k++)
        {
            if (lineOf[k] == lineOf[k - 1])
            {
                prices[k - 1] = double.MaxNative(prices[k - 1], 0);
                prices[k] = double.MaxNative(prices[k], 0);
            }
        }
    }

    /// <summary>Sets the multipliers of all lines, with 0 for equations.</summary>
    public void WriteMultipliers(Span<double> multipliers) => sides.Scatter(_prices, multipliers);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Measure(ReadOnlySpan<double> lines)
    {
        sides.Gather(lines, _r);
        Span<Lanes> s = Of(_s), prices = Of(_prices), r = Of(_r), h = Of(sides.Levels);
        Span<Lanes> inverseS = Of(_inverseS), inversePrices = Of(_inversePrices);
        Lanes gap = default, squares = default, work = default;
        for (int k = 0; k < s.Length; k++)
        {
            r[k] = h[k] - r[k] - s[k];
            squares += r[k] * r[k];
            work += r[k] * prices[k];
            gap += s[k] * prices[k];
            inverseS[k] = Lanes.One / s[k];
            inversePrices[k] = Lanes.One / prices[k];
        }

        sides.ClearPadding(_inverseS);
        sides.ClearPadding(_inversePrices);
        Gap = Vector.Sum(gap);
        ResidualWork = Vector.Sum(work);
        SquaredResidual = Vector.Sum(squares);
    }

    /// <summary>Θ = Σλ/s for each line.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void WriteWeights(Span<double> weights)
    {
        ReadOnlySpan<int> lines = sides.Lines;
        ReadOnlySpan<double> prices = _prices.Span[..lines.Length], inverseS = _inverseS.Span[..lines.Length];
        weights.Clear();
        for (int k = 0; k < lines.Length; k++)
        {
            weights[lines[k]] += prices[k] * inverseS[k];
        }
    }

    /// <summary>c = −s·λ.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AimAtZero()
    {
        Span<Lanes> s = Of(_s), prices = Of(_prices), aim = Of(_aim);
        for (int k = 0; k < s.Length; k++)
        {
            aim[k] = -s[k] * prices[k];
        }
    }

    /// <summary>c = μ − s·λ − Δs·Δλ, which allows for the product that Newton's equations leave out (Mehrotra 1992).</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AimAt(double mu, Direction predicted, StepLengths lengths)
    {
        for (int zone = 0; zone < zones.Count; zone++)
        {
            Span<Lanes> aim = Of(_aim, zone), s = Of(_s, zone), prices = Of(_prices, zone);
            Span<Lanes> ds = Of(predicted.Slacks, zone), dPrices = Of(predicted.Prices, zone);
            double length = lengths.In(zone).Least;
            double weight = length < BlockedStep ? length : 1;
            for (int k = 0; k < aim.Length; k++)
            {
                aim[k] = new Lanes(mu) - (s[k] * prices[k]) - (weight * ds[k] * dPrices[k]);
            }
        }
    }

    /// <summary>Adds to c what brings the products after a somewhat longer step back into [low, high] (Gondzio 1996).</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AimWithin(double low, double high, Direction direction, StepLengths lengths)
    {
        for (int zone = 0; zone < zones.Count; zone++)
        {
            Span<Lanes> aim = Of(_aim, zone), s = Of(_s, zone), prices = Of(_prices, zone);
            Span<Lanes> ds = Of(direction.Slacks, zone), dPrices = Of(direction.Prices, zone);
            PrimalDual trial = PrimalDual.Min(new(1, 1), (TrialGrowth * lengths.In(zone)) + TrialRise);
            for (int k = 0; k < aim.Length; k++)
            {
                Lanes product = (s[k] + (trial.Primal * ds[k])) * (prices[k] + (trial.Dual * dPrices[k]));
                aim[k] += Vector.MaxNative(Vector.ClampNative(product, new(low), new(high)) - product, new(-high));
            }
        }
    }

    /// <summary>t = Σg·(c − λ·r)/s for each line.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void WriteShifts(Span<double> shifts)
    {
        Span<Lanes> aim = Of(_aim), prices = Of(_prices), r = Of(_r), inverseS = Of(_inverseS), terms = Of(_scratch);
        for (int k = 0; k < aim.Length; k++)
        {
            terms[k] = (aim[k] - (prices[k] * r[k])) * inverseS[k];
        }

        sides.Scatter(_scratch, shifts);
    }

    /// <summary>Finds Δs, Δλ and the reaches of a direction from its lines.</summary>
    public void Complete(Direction direction)
    {
        sides.Gather(direction.Lines, direction.Slacks);
        for (int zone = 0; zone < zones.Count; zone++)
        {
            direction.Reaches.Span[zone] = Complete(direction, zone);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double GapAfter(Direction direction, StepLengths lengths)
    {
        Lanes gap = default;
        for (int zone = 0; zone < zones.Count; zone++)
        {
            Span<Lanes> s = Of(_s, zone), prices = Of(_prices, zone), ds = Of(direction.Slacks, zone), dPrices = Of(direction.Prices, zone);
            PrimalDual step = lengths.In(zone);
            for (int k = 0; k < s.Length; k++)
            {
                gap += (s[k] + (step.Primal * ds[k])) * (prices[k] + (step.Dual * dPrices[k]));
            }
        }

        return Vector.Sum(gap);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Move(Direction direction, StepLengths lengths)
    {
        for (int zone = 0; zone < zones.Count; zone++)
        {
            Span<Lanes> s = Of(_s, zone), prices = Of(_prices, zone), ds = Of(direction.Slacks, zone), dPrices = Of(direction.Prices, zone);
            PrimalDual step = lengths.In(zone);
            for (int k = 0; k < s.Length; k++)
            {
                s[k] = Vector.MultiplyAddEstimate(new Lanes(step.Primal), ds[k], s[k]);
                prices[k] = Vector.MultiplyAddEstimate(new Lanes(step.Dual), dPrices[k], prices[k]);
            }
        }
    }

    private static double Least(Lanes lanes)
    {
        double least = lanes[0];
        for (int lane = 1; lane < Lanes.Count; lane++)
        {
            least = Math.Min(least, lanes[lane]);
        }

        return least;
    }

    /// <summary>Returns the zone's reach.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private PrimalDual Complete(Direction direction, int zone)
    {
        Span<Lanes> ds = Of(direction.Slacks, zone), dPrices = Of(direction.Prices, zone);
        Span<Lanes> aim = Of(_aim, zone), prices = Of(_prices, zone), r = Of(_r, zone);
        Span<Lanes> inverseS = Of(_inverseS, zone), inversePrices = Of(_inversePrices, zone);
        Lanes slackRate = default, priceRate = default;
        for (int k = 0; k < ds.Length; k++)
        {
            Lanes slackChange = r[k] - ds[k];
            Lanes priceChange = (aim[k] - (prices[k] * slackChange)) * inverseS[k];
            slackRate = Vector.MinNative(slackRate, slackChange * inverseS[k]);
            priceRate = Vector.MinNative(priceRate, priceChange * inversePrices[k]);
            ds[k] = slackChange;
            dPrices[k] = priceChange;
        }

        return new(1 / Math.Abs(Least(slackRate)), 1 / Math.Abs(Least(priceRate)));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<Lanes> Of(Buffer<double> vector) => sides.Registers(vector);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<Lanes> Of(Buffer<double> vector, int zone) => sides.Registers(vector, zone);
}
