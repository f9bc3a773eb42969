using System.Numerics;
using System.Runtime.CompilerServices;

namespace FastVi;

/// <summary>A position in a sweep. A formula loads and stores through it, and so needs no code for the tail.</summary>
internal interface ILanes<TV, T>
    where TV : struct, ISimd<TV, T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    TV Load(ref readonly T source);

    void Store(TV value, ref T destination);

    /// <summary>Zeroes the lanes past the end, before a value that may be nonzero there enters a sum.</summary>
    TV Keep(TV value);
}

internal readonly struct WholeLanes<TV, T>(nuint index) : ILanes<TV, T>
    where TV : struct, ISimd<TV, T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TV Load(ref readonly T source) => TV.Load(in source, index);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Store(TV value, ref T destination) => TV.Store(value, ref destination, index);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TV Keep(TV value) => value;
}

internal readonly struct TailLanes<TV, T>(nuint index, int count) : ILanes<TV, T>
    where TV : struct, ISimd<TV, T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TV Load(ref readonly T source) => TV.LoadFirst(in source, index, count);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Store(TV value, ref T destination) => TV.StoreFirst(value, ref destination, index, count);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TV Keep(TV value) => TV.KeepFirst(value, count);
}
