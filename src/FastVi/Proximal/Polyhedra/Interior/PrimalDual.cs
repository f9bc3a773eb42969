namespace FastVi.Proximal.Polyhedra.Interior;

/// <summary>A pair of figures: one for the lines and slacks, and one for the multipliers and prices.</summary>
internal readonly record struct PrimalDual(double Primal, double Dual)
{
    public double Least => Math.Min(Primal, Dual);

    public double Largest => Math.Max(Primal, Dual);

    public static PrimalDual operator *(PrimalDual left, PrimalDual right) => new(left.Primal * right.Primal, left.Dual * right.Dual);

    public static PrimalDual operator /(PrimalDual left, PrimalDual right) => new(left.Primal / right.Primal, left.Dual / right.Dual);

    public static PrimalDual operator *(double factor, PrimalDual pair) => new(factor * pair.Primal, factor * pair.Dual);

    public static PrimalDual operator +(PrimalDual pair, double term) => new(pair.Primal + term, pair.Dual + term);

    public static PrimalDual Min(PrimalDual left, PrimalDual right) =>
        new(Math.Min(left.Primal, right.Primal), Math.Min(left.Dual, right.Dual));

    public static PrimalDual Max(PrimalDual left, PrimalDual right) =>
        new(Math.Max(left.Primal, right.Primal), Math.Max(left.Dual, right.Dual));
}
