namespace FastVi.Testing;

internal static class Allocation
{
    /// <summary>
    /// The bytes that the calling thread allocates in one run, after a run that compiles the code. The runtime can
    /// itself allocate when it promotes a method, so the least of three runs is taken.
    /// </summary>
    public static long Of(Action action)
    {
        action();
        long least = long.MaxValue;
        for (int run = 0; run < 3 && least > 0; run++)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            action();
            least = Math.Min(least, GC.GetAllocatedBytesForCurrentThread() - before);
        }

        return least;
    }
}
