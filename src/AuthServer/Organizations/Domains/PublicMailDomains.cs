using System.Collections.Frozen;

namespace AuthServer.Organizations.Domains;

/// <summary>
/// Domains at which anyone can get an address. Their users are not one company's people. No such list is complete, and the proof by DNS
/// is what keeps a customer from claiming the others: this one is for an administrator who skips the proof.
/// </summary>
internal static class PublicMailDomains
{
    private static readonly FrozenSet<string> Domains = """
        gmail.com googlemail.com icloud.com me.com mac.com privaterelay.appleid.com msn.com passport.com windowslive.com
        outlook.com outlook.at outlook.be outlook.com.au outlook.com.br outlook.de outlook.es outlook.fr outlook.in outlook.it outlook.jp
        hotmail.com hotmail.be hotmail.ca hotmail.ch hotmail.co.jp hotmail.co.uk hotmail.com.ar hotmail.com.au hotmail.com.br hotmail.de
        hotmail.es hotmail.fr hotmail.it hotmail.nl hotmail.se
        live.com live.at live.be live.ca live.cn live.co.uk live.com.au live.com.mx live.de live.dk live.fr live.it live.jp live.nl live.se
        yahoo.com yahoo.ca yahoo.co.id yahoo.co.in yahoo.co.jp yahoo.co.uk yahoo.com.ar yahoo.com.au yahoo.com.br yahoo.com.hk yahoo.com.mx
        yahoo.com.sg yahoo.com.tw yahoo.de yahoo.es yahoo.fr yahoo.in yahoo.it ymail.com rocketmail.com aol.com aol.de aim.com
        proton.me protonmail.com protonmail.ch pm.me tuta.com tuta.io tutamail.com tutanota.com tutanota.de fastmail.com fastmail.fm hey.com
        zoho.com zohomail.com zohomail.eu mail.com email.com usa.com hushmail.com mailfence.com runbox.com startmail.com disroot.org
        duck.com mozmail.com simplelogin.com anonaddy.com users.noreply.github.com
        gmx.com gmx.at gmx.ch gmx.de gmx.fr gmx.net web.de t-online.de freenet.de posteo.de mailbox.org mail.de arcor.de bluewin.ch
        orange.fr wanadoo.fr free.fr sfr.fr neuf.fr laposte.net bbox.fr skynet.be telenet.be ziggo.nl kpnmail.nl
        libero.it virgilio.it tiscali.it alice.it tim.it sapo.pt telefonica.net btinternet.com sky.com virginmedia.com talktalk.net
        wp.pl o2.pl onet.pl op.pl interia.pl seznam.cz centrum.cz email.cz freemail.hu abv.bg ukr.net i.ua
        mail.ru bk.ru inbox.ru list.ru internet.ru rambler.ru ya.ru yandex.by yandex.com yandex.kz yandex.ru
        qq.com vip.qq.com foxmail.com 163.com 126.com yeah.net 139.com 189.cn 21cn.com sina.com sina.cn sohu.com aliyun.com tom.com
        naver.com daum.net hanmail.net kakao.com nate.com docomo.ne.jp ezweb.ne.jp au.com softbank.ne.jp i.softbank.jp rediffmail.com
        att.net bellsouth.net charter.net comcast.net cox.net earthlink.net sbcglobal.net verizon.net rogers.com shaw.ca sympatico.ca
        bigpond.com optusnet.com.au xtra.co.nz uol.com.br bol.com.br terra.com.br ig.com.br
        mailinator.com guerrillamail.com sharklasers.com yopmail.com maildrop.cc trashmail.com dispostable.com
        """.Split([' ', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries).ToFrozenSet(StringComparer.Ordinal);

    /// <param name="domain">As <see cref="DomainNames.Normalize"/> gives it.</param>
    public static bool Contain(string domain) => Domains.Contains(domain);
}
