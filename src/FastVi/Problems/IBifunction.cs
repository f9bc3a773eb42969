namespace FastVi;

/// <summary>A bifunction f with f(x, x) = 0 that is convex in its second argument.</summary>
/// <typeparam name="T">float or double.</typeparam>
public interface IBifunction<T>
{
    /// <summary>The length of x and y.</summary>
    int Dimension { get; }

    /// <summary>Overwrites result with the gradient of f(x, ·) at y.</summary>
    void Gradient(ReadOnlySpan<T> x, ReadOnlySpan<T> y, Span<T> result);
}

/// <summary>Overwrites result with argmin_y step·(f(u, y) + g(y)) + ½‖y − center‖². The result overlaps neither input.</summary>
/// <typeparam name="T">float or double.</typeparam>
public delegate void BifunctionStep<T>(ReadOnlySpan<T> u, ReadOnlySpan<T> center, double step, Span<T> result);
