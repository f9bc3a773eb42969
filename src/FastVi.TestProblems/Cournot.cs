using System.Numerics;

namespace FastVi.TestProblems;

/// <summary>Nash-Cournot markets with the price (5000/Q)^(1/1.1).</summary>
public static class Cournot
{
    /// <summary>The market of Murphy, Sherali and Soyster (1982).</summary>
    public static CournotMarket<T> FiveFirms<T>()
        where T : unmanaged, IFloatingPointIeee754<T> =>
        new(To<T>([10, 8, 6, 4, 2]), To<T>([5, 5, 5, 5, 5]), To<T>([1.2, 1.1, 1, 0.9, 0.8]));

    /// <summary>Costs uniform in (1, 100), scales in (0.5, 5) and exponents in (0.5, 2), after Malitsky (2020).</summary>
    public static CournotMarket<T> Create<T>(int firms, int seed = 1)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var random = new Random(seed);
        T[] Draw(double low, double high) => To<T>([.. Enumerable.Range(0, firms).Select(_ => low + ((high - low) * random.NextDouble()))]);
        return new(Draw(1, 100), Draw(0.5, 5), Draw(0.5, 2));
    }

    private static T[] To<T>(double[] values)
        where T : unmanaged, IFloatingPointIeee754<T> => Array.ConvertAll(values, T.CreateChecked);
}
