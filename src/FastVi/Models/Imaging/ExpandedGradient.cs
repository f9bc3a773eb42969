using System.Numerics;
using FastVi.Kernels;
using FastVi.LinearAlgebra.Imaging;

namespace FastVi.Models.Imaging;

/// <summary>
/// The deblurring gradient as WᵀBᵀBWx − WᵀBᵀc, for a solver. It keeps Bᵀc, and forms it anew in each of the solver's calls, between
/// which c may change.
/// </summary>
internal sealed class ExpandedGradient<T>(
    ImageShape shape, Blur<T> blur, HaarTransform<T> wavelet, ReadOnlyMemory<T> observed, Workspace workspace)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The memory of a larger picture is not spent on one more vector.</summary>
    private const int MostBytes = 32 << 20;

    private readonly SquaredBlur<T> _squared = new(shape, blur.Kernel, wavelet.Levels, workspace);
    private readonly LinearOperator<T> _blur = workspace.Bind<LinearOperator<T>>(blur);
    private readonly LinearOperator<T> _firstLevel = workspace.Bind<LinearOperator<T>>(new HaarTransform<T>(shape, levels: 1));
    private readonly Buffer<T> _constant = workspace.Rent<T>(shape.Length);
    private readonly Shortcut _shortcut = workspace.OfferShortcut();
    private long _formedInCall;

    public bool IsUsable => _shortcut.IsUsable;

    /// <summary>No blur smooths the rounding of this difference, which can triple the least residual. Only double has room.</summary>
    public static bool Suits(ImageShape shape, Blur<T> blur, HaarTransform<T> wavelet) =>
        typeof(T) == typeof(double) && shape.Length <= MostBytes / sizeof(double)
        && SquaredBlur<T>.Suits(shape, blur.Kernel, wavelet.Levels.Length);

    public void Evaluate(ReadOnlySpan<T> x, Span<T> result)
    {
        if (_formedInCall != _shortcut.Calls)
        {
            _blur.MultiplyTransposed(observed.Span, result);
            _firstLevel.Multiply(result, _constant);
            _formedInCall = _shortcut.Calls;
        }

        _squared.Multiply(x, _constant, result);
    }
}
