using System.Numerics;

namespace FastVi.TestProblems;

/// <summary>The nonlinear complementarity problem of Sun (1994).</summary>
public static class Sun
{
    /// <summary>Fᵢ = xᵢ₋₁² + xᵢ² + xᵢ₋₁xᵢ + xᵢxᵢ₊₁ + xᵢ₋₁ + 4xᵢ − 2xᵢ₊₁ − 1 on the orthant, with zeros beyond both ends.</summary>
    public static VariationalInequality<T> Create<T>(int dimension)
        where T : unmanaged, IFloatingPointIeee754<T> => new(dimension, Evaluate<T>, new NonNegative<T>());

    private static void Evaluate<T>(ReadOnlySpan<T> x, Span<T> result)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        T two = T.CreateChecked(2), four = T.CreateChecked(4);
        for (int i = 0; i < x.Length; i++)
        {
            T before = i > 0 ? x[i - 1] : T.Zero, after = i + 1 < x.Length ? x[i + 1] : T.Zero;
            result[i] = (before * (before + T.One)) + (x[i] * (before + x[i] + after + four)) - (two * after) - T.One;
        }
    }
}
