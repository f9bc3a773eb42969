using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FastVi.Kernels.Contact;

/// <summary>
/// The step of an anchor a toward motions z = a + e·(w − a), and of z to the new anchor and a new e′:
/// <code>
/// d = z − a;   a ← a + γ·d;   z ← a + (e′/e − e′·γ)·d
/// </code>
/// </summary>
/// <param name="Onward">γ for an entry of d that has the sign of its last step.</param>
/// <param name="Turning">γ for any other.</param>
/// <param name="Weight">e.</param>
/// <param name="NextWeight">e′.</param>
internal readonly record struct AnchorStep(double Onward, double Turning, double Weight, double NextWeight)
{
    /// <summary>The spans hold whole registers. The last d is read from the gaps, and the new one written there.</summary>
    public void Take<T>(Span<T> motions, Span<T> anchor, Span<T> gaps)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (Simd.Use512)
        {
            Take<T, Simd512<T>>(motions, anchor, gaps);
        }
        else
        {
            Take<T, SimdNative<T>>(motions, anchor, gaps);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Take<T, TV>(Span<T> motions, Span<T> anchor, Span<T> gaps)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TV : unmanaged, ISimd<TV, T>
    {
        Span<TV> z = MemoryMarshal.Cast<T, TV>(motions);
        Span<TV> a = MemoryMarshal.Cast<T, TV>(anchor)[..z.Length], last = MemoryMarshal.Cast<T, TV>(gaps)[..z.Length];
        Require.Length<T>(motions, TV.Count * z.Length);
        TV onward = TV.Create(Real.From<T>(Onward)), turning = TV.Create(Real.From<T>(Turning));
        TV growth = TV.Create(Real.From<T>(NextWeight / Weight)), weight = TV.Create(Real.From<T>(NextWeight));
        for (int v = 0; v < z.Length; v++)
        {
            TV gap = z[v] - a[v];
            TV share = TV.IfGreater(gap * last[v], default, onward, turning);
            TV moved = TV.MultiplyAdd(share, gap, a[v]);
            last[v] = gap;
            a[v] = moved;
            z[v] = TV.MultiplyAdd(growth - (weight * share), gap, moved);
        }
    }
}
