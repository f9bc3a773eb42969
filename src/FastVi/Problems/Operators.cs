namespace FastVi;

/// <summary>Makes operators from lambdas.</summary>
public static class Operators
{
    /// <summary>The operator F that <paramref name="evaluate"/> computes.</summary>
    public static IOperator<T> From<T>(int dimension, VectorFunction<T> evaluate) => new LambdaOperator<T>(dimension, evaluate);

    /// <summary>The gradient of a convex function, together with that function.</summary>
    public static IGradient<T> FromGradient<T>(int dimension, VectorFunction<T> gradient, ScalarFunction<T> value) =>
        new LambdaGradient<T>(dimension, gradient, value ?? throw new ArgumentNullException(nameof(value)));

    private class LambdaOperator<T> : IOperator<T>
    {
        private readonly VectorFunction<T> _evaluate;

        public LambdaOperator(int dimension, VectorFunction<T> evaluate)
        {
            ArgumentOutOfRangeException.ThrowIfNegative(dimension);
            ArgumentNullException.ThrowIfNull(evaluate);
            (Dimension, _evaluate) = (dimension, evaluate);
        }

        public int Dimension { get; }

        public void Evaluate(ReadOnlySpan<T> x, Span<T> result)
        {
            Require.Length(x, Dimension);
            Require.Length(result, Dimension);
            Require.Disjoint(x, result);
            _evaluate(x, result);
        }
    }

    private sealed class LambdaGradient<T>(int dimension, VectorFunction<T> gradient, ScalarFunction<T> value)
        : LambdaOperator<T>(dimension, gradient), IGradient<T>
    {
        public double Value(ReadOnlySpan<T> x)
        {
            Require.Length(x, Dimension);
            return value(x);
        }
    }
}
