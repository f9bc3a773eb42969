using System.Runtime.InteropServices;

namespace FastVi;

/// <summary>
/// Processes that each hold a shard of the data and run the same solve in step. FastVi.Mpi implements it. Every rank
/// must make the same calls in the same order, and must receive the same bits.
/// </summary>
public interface IRankGroup
{
    /// <summary>This process's place in the group, from 0.</summary>
    int Rank { get; }

    /// <summary>The number of ranks.</summary>
    int Count { get; }

    /// <summary>Replaces each entry with its sum over the ranks.</summary>
    void Sum(Span<double> values);

    /// <summary>Replaces each entry with its sum over the ranks.</summary>
    void Sum(Span<float> values);
}

/// <summary>An operator whose values are sums over ranks. The driver then agrees on limits and cancellation with them.</summary>
internal interface ISharded
{
    /// <summary>Null where all the data is in this process.</summary>
    IRankGroup? Ranks { get; }
}

internal static class RankGroupExtensions
{
    /// <summary>Sums in the working precision; does nothing without a group.</summary>
    public static void SumInPlace<T>(this IRankGroup? ranks, Span<T> values)
        where T : unmanaged
    {
        if (typeof(T) == typeof(double))
        {
            ranks?.Sum(MemoryMarshal.Cast<T, double>(values));
        }
        else
        {
            ranks?.Sum(MemoryMarshal.Cast<T, float>(values));
        }
    }

    /// <summary>The sum of one number; the number itself without a group.</summary>
    public static double Total(this IRankGroup? ranks, double value)
    {
        ranks?.Sum(new Span<double>(ref value));
        return value;
    }
}
