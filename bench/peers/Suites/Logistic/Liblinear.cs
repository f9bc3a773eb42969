namespace FastVi.Peers;

/// <summary>LIBLINEAR's side of a race.</summary>
internal sealed unsafe class Liblinear
{
    private const int PrimalRidge = 0, L1 = 6, DualRidge = 7;

    private readonly NativePeer _peer = new("liblinear.cpp", "-llinear");

    public NativeLogisticData Load(LogisticData data) => new(_peer, data);

    /// <summary>With an L1 weight, <c>-s 6</c>. Otherwise the faster of <c>-s 0</c> and <c>-s 7</c>.</summary>
    public Finish Run(Race race, NativeLogisticData native, int columns)
    {
        if (race.L1 > 0)
        {
            return race.Run("`-s 6`", Contender(L1, race.L1), 0.1, 2);
        }

        Finish primal = race.Run("`-s 0`", Contender(PrimalRidge, race.Options.L2), 0.1, 2, giveUpSeconds: 30);
        double giveUpSeconds = primal.IsThere ? 2 * primal.Seconds : 30;
        Finish dual = race.Run("`-s 7`", Contender(DualRidge, race.Options.L2), 8, 2, giveUpSeconds);
        return dual.IsThere && (!primal.IsThere || dual.Seconds < primal.Seconds) ? dual : primal;

        Contender Contender(int solver, double weight) => tolerance =>
        {
            var solve = (delegate* unmanaged<nint, int, double, double, double*, void>)_peer.Function("solve");
            double[] weights = new double[columns];
            fixed (double* result = weights)
            {
                solve(native.Handle, solver, weight, tolerance, result);
            }

            return weights;
        };
    }
}
