namespace FastVi.Tests.Methods;

/// <summary>Every method with its default parameters, in groups by what its theory promises.</summary>
internal static class AllMethods
{
    /// <summary>Steps that shrink to 0, or a mean, approach a solution too slowly to meet a tight tolerance.</summary>
    private static readonly Method[] Sublinear = [new GraalSubgradient(), new FixedPointDiminishing(), new Ergodic()];

    private static readonly Method[] Growing = [new Auto(), new Agraal(), new Nprox(), new Pegm()];

    private static readonly Method[] ForMonotone =
    [
        .. Growing, new Graal(), new Grads(), new Extragradient(), new Popov(), new Tseng(), new ForwardReflectedBackward(),
        new ReflectedGradient(), new SubgradientExtragradient(), new AnchoredExtragradient(), new FixedPointAdaptive(),
    ];

    private static readonly Method[] Fast =
    [
        .. ForMonotone, new GraalDiminishing(), new Fista(), new ProximalGradient(), new AdProxGd(), new GeneralExtragradient(),
        new GoldenProjection(), new GoldenProjection(alternating: true), new AlternatingInertial(),
    ];

    public static TheoryData<string> Every => Ids([.. Fast, .. Sublinear]);

    /// <summary>Those that converge quickly on a strongly monotone gradient.</summary>
    public static TheoryData<string> Convergent => Ids(Fast);

    public static TheoryData<string> Monotone => Ids(ForMonotone);

    /// <summary>Those whose step can grow again.</summary>
    public static TheoryData<string> Adaptive => Ids([.. Growing, new AdProxGd()]);

    /// <summary>Those that evaluate F only inside the set, and find solutions on its boundary.</summary>
    public static TheoryData<string> Feasible =>
    [
        "auto", "agraal", "nprox", "graal", "grads", "extragradient", "popov", "forward-reflected-backward", "anchored-extragradient",
        "proximal-gradient", "adproxgd", "general-extragradient", "golden-projection", "alternating-golden-projection",
    ];

    public static Method Named(string id) => Fast.Concat(Sublinear).Single(method => method.Id == id);

    private static TheoryData<string> Ids(Method[] methods) => [.. methods.Select(method => method.Id)];
}
